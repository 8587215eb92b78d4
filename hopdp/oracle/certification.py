"""`certify` and `check`: certificates as files."""

import gzip
import logging
import os
from collections.abc import Callable
from typing import Any

from hopdp import api
from hopdp.formats import json_format
from hopdp.formats.document import Document
from hopdp.problem import Instance, Progress, Solution, limit_in_force
from hopdp.problem.values import hop_limit
from hopdp.proof.certificate import FORMAT, VERSION, Verdict, judge
from hopdp.solver.certifying import NoProof, certificate_for
from hopdp.support import signals
from hopdp.support.errors import FieldError, InputError, Interrupted, NotSaved
from hopdp.support.files import PathLike, reporting, require_writable, write_file


def certify(
    instance: Instance, path: PathLike, hops: int | None = None, **options: Any
) -> Solution:
    """Solve as `solve` does, and write a proof of the answer, gzipped if `path` ends in .gz.

    If no proof can be made, a warning says why and no file is left at `path`.
    """
    return certified(instance, path, hops, **options)[0]


def certified(
    instance: Instance,
    path: PathLike,
    hops: int | None = None,
    *,
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> tuple[Solution, bool]:
    """Also whether the proof was made."""
    api.check_keywords("certify", options)
    require_writable(path)
    with signals.postponed():
        try:
            solution = api.solve(instance, hops, progress=progress, **options)
            text = proof_of(instance, solution, options)
        except NoProof as cause:
            logging.getLogger("hopdp").warning("no certificate was made: %s", cause)
            _discard(path)
            return solution, False
        except Interrupted:
            _discard(path)
            raise
        try:
            save(path, text)
        except InputError as error:
            _discard(path)
            raise NotSaved(str(error), solution) from None
    return solution, True


def proof_of(instance: Instance, solution: Solution, options: dict[str, Any]) -> str:
    """The certificate, within what the solve has left of the time limit. Or NoProof."""
    if options.get("fix") is not None or options.get("forbid") is not None:
        raise NoProof("a certificate is about the instance, and cannot hold fix or forbid")
    others = ("start", "gap", "fix", "forbid")
    settings = api.check_options(**{k: v for k, v in options.items() if k not in others})
    watch = api.start_watch(options.get("time_limit"))
    watch.limit -= solution.seconds
    try:
        return certificate_for(instance, solution, settings, watch)
    except MemoryError:
        raise NoProof("there is not enough memory") from None
    except KeyboardInterrupt:
        watch.interrupt()
        raise
    finally:
        if watch.interrupted:
            raise Interrupted(solution)


def save(path: PathLike, text: str) -> None:
    packed = os.fspath(path).lower().endswith(".gz")
    write_file(path, gzip.compress(text.encode(), 4, mtime=0) if packed else text)


def _discard(path: PathLike) -> None:
    """An earlier proof would pass for this run's."""
    if os.path.isfile(path):
        with reporting(path):
            os.remove(path)


def check(instance: Instance, path: PathLike, hops: int | None = None) -> Verdict:
    """Whether the certificate at `path` holds for this instance. `hops` defaults to the proof's,
    with a notice if that is not the instance's.

    A file that cannot be read as a certificate is an InputError.
    """
    limit_in_force(instance, hops)
    document = Document.open(path)
    try:
        top = json_format.as_object((), json_format.load(document), ("format", "version"))
        json_format.check_format(top, FORMAT, VERSION)
        json_format.as_object((), top, ("hops", "nodes", "tree"))
        verdict = judge(instance, top, hop_limit(hops))
    except FieldError as error:
        raise document.error(None, str(error)) from None
    if verdict and hops is None and verdict.hops != instance.hops:
        document.warn(
            f"this proof is for {_limit(verdict.hops)}, but the instance has "
            f"{_limit(instance.hops)}; pass --hops to ask about one limit"
        )
    return verdict


def _limit(hops: int | None) -> str:
    return f"a hop limit of {hops}" if hops else "no hop limit"
