"""Arguments that hold many clouds, or their weights."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from ._arrays import Array, as_numbers
from ._names import Named, Names, has_names


class Items(NamedTuple):
    """An argument with an item for each of many clouds."""

    name: str
    items: list[Any]
    keys: Names

    def labelled(self) -> Iterable[tuple[Any, str]]:
        """Each item, with what messages call it."""
        keys = range(len(self.items)) if self.keys is None else self.keys
        return ((item, f"{self.name}[{key!r}]") for item, key in zip(self.items, keys, strict=True))


def items_of(given: Any, name: str) -> Items:
    """From a list, a stack, a dict or the rows of a DataFrame."""
    if isinstance(given, Mapping):
        return Items(name, list(given.values()), list(given))
    if has_names(given) and given.ndim == 2:
        columns = given.columns
        return Items(name, [Named(row, columns) for row in as_numbers(given, name)], given.index)
    if not isinstance(given, Iterable):
        raise TypeError(f"{name} must be a list, a stack or a dict, not {type(given).__name__}")
    return Items(name, list(given), None)


def weights_of(clouds: Items, weights: Any, name: str) -> Items:
    """An item for each cloud, in their order."""
    if weights is None:
        return Items(name, [None] * len(clouds.items), clouds.keys)
    each = items_of(weights, name)
    if len(each.items) != len(clouds.items):
        raise ValueError(
            f"{name} has {len(each.items)} items, and {clouds.name} {len(clouds.items)}"
        )
    if each.keys is None or clouds.keys is None:
        return each
    by_key = dict(zip(each.keys, each.items, strict=True))
    if missing := [key for key in clouds.keys if key not in by_key]:
        raise ValueError(f"{name} has no item for {missing[0]!r}")
    return Items(name, [by_key[key] for key in clouds.keys], clouds.keys)


def with_keys(table: Array, rows: Names, columns: Names) -> Any:
    """A DataFrame, if there are keys and pandas is installed."""
    if rows is None and columns is None:
        return table
    try:
        import pandas
    except ImportError:
        return table
    return pandas.DataFrame(table, rows, columns)
