"""The description of users' code in the manifest of a run or a sweep."""

from pydantic import BaseModel


class StoredModule(BaseModel):
    """One of the user's files that a program needs."""

    source: str
    """Its key in `sources`."""
    path: str
    """Where it was, seen from the manifest's folder."""


class StoredProgram(BaseModel):
    """A behaviour, world or measure as it was loaded. `code` is None if it was not identified."""

    python: str
    code: dict[str, str] | None
    values: dict[str, str]
    module: str | None
    """None for a class that only its script, its notebook or a function can make again."""
    attribute: str
    modules: dict[str, StoredModule]
    named_behaviours: dict[str, str] = {}
    """For each text by which a world names a behaviour, the behaviour's key in `programs`."""
    files: dict[str, str] = {}
    """The SHA-256 of each file that it read as it played."""
    probes: dict[str, str] = {}
    """By a point's key, the fingerprint of the first rounds of trial 0."""


class StoredCode(BaseModel):
    """The keys of a manifest that describe users' code.

    The first records of format 1 have no `programs`, and their runs have no `sources`.
    """

    behaviours: dict[str, str | None] = {}
    sources: dict[str, str] = {}
    programs: dict[str, StoredProgram] = {}
