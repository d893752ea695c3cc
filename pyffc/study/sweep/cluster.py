"""Runs on a Dask cluster. Each Dask worker keeps a `Crew`, so a run that crashes ends a child and not the worker."""

import socket
import threading
import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, get_worker

from pyffc.errors import InputError, PyffcError
from pyffc.study.sweep.outcome import Outcome
from pyffc.study.sweep.processes import Backend, Crew
from pyffc.study.sweep.shipment import Shipment, software

_CONNECT_TIMEOUT_S = 10
_LOST = "the connection to the scheduler was lost"


class _Delivery(WorkerPlugin):
    """Dask hands a plugin once to each worker, also to one that joins or restarts later."""

    def __init__(self, shipment: Shipment) -> None:
        self._shipment = shipment
        self._software = software()

    def setup(self, worker: Any) -> None:
        # Unpacking waits for the first run: an error here would keep a new worker from joining the cluster.
        self._crew: Crew | None = None
        self._folder: str = worker.local_directory
        self._lock = threading.Lock()

    def teardown(self, worker: Any) -> None:
        with self._lock:
            if self._crew:
                self._crew.close()

    def crew(self) -> Crew:
        with self._lock:
            if not self._crew:
                for name, here in software().items():
                    if here != (wanted := self._software[name]):
                        raise PyffcError(f"it has {name} {here}, and this sweep needs {wanted}")
                self._crew = Crew(self._shipment, self._folder)
            return self._crew


def _run(delivery: str, settings: dict[str, Any]) -> Outcome:
    worker: Any = get_worker()
    try:
        return worker.plugins[delivery].crew().run(settings)
    except PyffcError as error:
        raise PyffcError(f"Dask worker {worker.address} on {socket.gethostname()}: {error}") from None


def _collect(future: Any) -> Outcome:
    try:
        return future.result()
    except KilledWorker:
        return Outcome("crashed", message="Every Dask worker that was given this run died.")
    except (CancelledError, OSError):
        raise PyffcError(_LOST) from None


def _connect(address: str) -> Client:
    try:
        return Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"scheduler: '{address}' is not an address such as tcp://127.0.0.1:8786: {error}") from None
    except OSError:
        raise PyffcError(f"no Dask scheduler answered at {address} within {_CONNECT_TIMEOUT_S} s") from None


@contextmanager
def dask_backend(shipment: Shipment, scheduler: str | Client) -> Iterator[Backend]:
    """A client of the caller's own, such as one with TLS, is left open."""
    client = _connect(scheduler) if isinstance(scheduler, str) else scheduler
    name = f"pyffc-{uuid.uuid4().hex}"

    def submit(settings: dict[str, Any]) -> Any:
        if client.status != "running":
            raise PyffcError(_LOST)
        return client.submit(_run, name, settings, key=f"pyffc-{uuid.uuid4().hex}")

    def slots() -> int:
        try:
            return sum(client.nthreads().values())
        except (OSError, RuntimeError, AttributeError):  # a client that has closed itself has no scheduler to ask
            raise PyffcError(_LOST) from None

    try:
        try:
            client.register_plugin(_Delivery(shipment), name=name)
        except Exception as error:  # whatever went wrong on the other side
            raise PyffcError(
                f"the cluster did not take the sweep ({type(error).__name__}: {error}); "
                "its workers need the same pyffc and Dask as this machine"
            ) from None
        yield Backend(submit, _collect, slots)
    finally:
        if client.status == "running":
            with suppress(Exception):
                client.unregister_worker_plugin(name)
        if client is not scheduler:
            client.close()
