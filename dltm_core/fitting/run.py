"""A run with its results."""

from collections.abc import Callable

from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.verdict import Studied
from dltm_core.posterior.editing import with_edits
from dltm_core.runs.checkpoints import checkpoints_of, load_readable, stamp
from dltm_core.runs.handle import RunHandle
from dltm_core.runs.like import Like
from dltm_core.runs.shared_start import START, load_start
from dltm_core.runs.themes import load_themes
from dltm_core.support.errors import RunError


class BaseRun(RunHandle):
    """All of `Run` but the findings of its studies. Those are made of such runs themselves."""

    _cached: tuple[object, Posterior] | None = None

    def posterior(self, *, edited: bool = False) -> Posterior:
        """The results as of the chains' last saves, whether or not the run has finished.

        A damaged chain is left out, with a warning.

        Parameters
        ----------
        edited : bool, optional
            Give what the app shows. A merged topic has the lowest id of its members, and their
            other ids are in no table and are zero in arrays. The checks stay those of the fitted
            topics. Hidden topics are left out of figures, and the methods text names both.

        Returns
        -------
        Posterior
            The same object until a chain saves again.

        Raises
        ------
        RunError
            If no chain has saved yet.
        """
        return with_edits(self._latest()) if edited else self._latest()

    def _latest(self) -> Posterior:
        status, options, checkpoints = self.status(), self.options, checkpoints_of(self.directory)
        finished = status.state == "finished"
        stamps = [checkpoint.stamp() for checkpoint in checkpoints], stamp(self.directory / START)
        version = stamps, options, finished
        if self._cached is not None and self._cached[0] == version:
            return self._cached[1]
        chains = load_readable(checkpoints)
        if not chains:
            raise RunError(f"No chain of this run has saved anything yet. {status}")
        posterior = Posterior(
            self.corpus,
            self.model,
            options,
            list(chains.values()),
            finished=finished and len(chains) == options.chains,
            directory=self.directory,
            usual_ids=0 in chains,
            start=load_start(self.directory),
            like=Like.if_readable(self.directory) if options.is_like else None,
            themes=load_themes(self.directory, self.corpus),
            studied=self._study_reader(),
        )
        self._cached = version, posterior
        return posterior

    def _study_reader(self) -> Callable[[], Studied]:
        return Studied
