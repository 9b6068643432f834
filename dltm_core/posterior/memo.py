"""Summaries that are worked out once for each set of draws."""

import functools
import threading
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

from dltm_core.posterior.draws import Draws

P = ParamSpec("P")
R = TypeVar("R")
_KEPT = 16


def remembered(function: Callable[Concatenate[Draws, P], R]) -> Callable[Concatenate[Draws, P], R]:
    """Keep the latest results for as long as the draws live. Callers must not change them.

    A thread that asks for one under way waits for it, since some take minutes and gigabytes.
    """
    stores: WeakKeyDictionary[Draws, dict[Any, tuple[threading.Lock, list[R]]]] = (
        WeakKeyDictionary()
    )
    lock = threading.Lock()

    @functools.wraps(function)
    def recall(draws: Draws, /, *args: P.args, **options: P.kwargs) -> R:
        key = args, tuple(sorted(options.items()))
        with lock:
            store = stores.setdefault(draws, {})
            working, result = store.setdefault(key, (threading.Lock(), []))
            if len(store) > _KEPT:
                del store[next(iter(store))]
        with working:
            if not result:
                result.append(function(draws, *args, **options))
        return result[0]

    return recall
