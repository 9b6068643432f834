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
    """Keep the latest results for as long as the draws live. Callers must not change them."""
    stores: WeakKeyDictionary[Draws, dict[Any, R]] = WeakKeyDictionary()
    lock = threading.Lock()

    @functools.wraps(function)
    def recall(draws: Draws, /, *args: P.args, **options: P.kwargs) -> R:
        key = args, tuple(sorted(options.items()))
        with lock:
            store = stores.setdefault(draws, {})
            if key in store:
                return store[key]
        result = function(draws, *args, **options)
        with lock:
            store[key] = result
            if len(store) > _KEPT:
                del store[next(iter(store))]
        return result

    return recall
