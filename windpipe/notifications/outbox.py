"""The record of what has been told, and the messages that wait until every destination has them."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import asdict
from typing import Any

import pandas as pd

from windpipe import clock
from windpipe.farm.folder import Farm
from windpipe.notifications.destinations import Destination, destinations_of
from windpipe.notifications.message import Message, Undelivered
from windpipe.phrases import counted

_RECORD = "notified.json"
_LOCK = "notifications"
_PAUSES_S = (1.0, 3.0)
_LONGEST_WAIT_S = 15
_KEPT_FOR_AN_ABSENT_DESTINATION = pd.Timedelta(days=30)


class Outbox:
    """The record and the waiting messages share one file, so one write both queues news and marks it as told."""

    def __init__(self, farm: Farm) -> None:
        self._store = farm.store
        self._destinations = destinations_of(farm.settings)
        self._saved = farm.store.read_json(_RECORD)
        self.record: dict[str, Any] = deepcopy(self._saved) or {}

    @property
    def waiting(self) -> list[dict[str, Any]]:
        return self.record.setdefault("outbox", [])

    def put(self, message: Message) -> None:
        if message.event == "digest":
            self.waiting[:] = [each for each in self.waiting if each["message"]["event"] != "digest"]
        self.waiting.append({"message": asdict(message), "destinations": len(self._destinations), "delivered_to": []})

    def deliver(self, warn: Callable[[str], None], *, patient: bool) -> None:
        """Send the waiting messages, oldest first. A destination that fails holds up no other."""
        self._save()
        for destination in self._destinations:
            if cause := self._deliver_to(destination, patient=patient):
                count = sum(destination.key not in each["delivered_to"] for each in self.waiting)
                warn(f"Not delivered to {destination.label}: {cause}. The outbox keeps {counted(count, 'message')}.")
        self.waiting[:] = [each for each in self.waiting if not self._is_done(each)]
        self._save()

    def _deliver_to(self, destination: Destination, *, patient: bool) -> str:
        """Send that destination the messages that it lacks. Return what went wrong, or an empty string."""
        not_before, cause = self.record.setdefault("not_before", {}), ""
        for entry in self.waiting:
            if destination.key in entry["delivered_to"]:
                continue
            if (until := not_before.get(destination.key)) and clock.now() < pd.Timestamp(until):
                return f"it asked for no messages before {pd.Timestamp(until):%Y-%m-%d %H:%M:%S} UTC"
            try:
                send_with_retries(destination, Message(**entry["message"]), _PAUSES_S if patient else ())
            except Undelivered as error:
                cause = str(error)
                if error.retry_after_s:
                    not_before[destination.key] = (clock.now() + pd.Timedelta(seconds=error.retry_after_s)).isoformat()
                if not error.concerns_this_message:
                    break
            else:
                entry["delivered_to"].append(destination.key)
                self._save()
        return cause

    def _is_done(self, entry: dict[str, Any]) -> bool:
        """Whether a message can be dropped. It also waits for a destination whose address this process lacks."""
        is_old = clock.now() - pd.Timestamp(entry["message"]["created"]) > _KEPT_FOR_AN_ABSENT_DESTINATION
        all_have_it = all(destination.key in entry["delivered_to"] for destination in self._destinations)
        return all_have_it and (is_old or len(entry["delivered_to"]) >= entry["destinations"])

    def _save(self) -> None:
        if self.record != self._saved:
            self._store.write_json(_RECORD, self.record)
            self._saved = deepcopy(self.record)


@contextmanager
def open_outbox(farm: Farm, warn: Callable[[str], None], *, patient: bool = True) -> Iterator[Outbox]:
    """Lock the outbox, and send its messages at the end of the block: with three tries if `patient`, else one."""
    with farm.locks.hold(_LOCK):
        outbox = Outbox(farm)
        yield outbox
        outbox.deliver(warn, patient=patient)


def send_with_retries(destination: Destination, message: Message, pauses_s: tuple[float, ...]) -> None:
    for pause_s in pauses_s:
        try:
            return destination.send(message)
        except Undelivered as error:
            if error.retry_after_s > _LONGEST_WAIT_S or error.concerns_this_message:
                raise
            time.sleep(max(pause_s, error.retry_after_s))
    return destination.send(message)
