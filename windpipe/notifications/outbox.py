"""The record of what has been told, and the messages that wait until every recipient has them.

A recipient gets its messages in the order in which they were written, or not at all. One that has missed news of the
alerts gets the whole work list when it can be reached again. So its last word on an alert is never an outdated one.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import asdict
from typing import Any

import pandas as pd

from windpipe import clock
from windpipe.farm.folder import Farm
from windpipe.notifications.destinations import Recipient, destinations_of
from windpipe.notifications.message import Message, Undelivered
from windpipe.phrases import counted

_RECORD = "notified.json"
_LOCK = "notifications"
_PAUSES_S = (1.0, 3.0)
_LONGEST_WAIT_S = 15
_TRIED_FOR = pd.Timedelta(days=30)
"""Longer than a holiday during which nobody mends an address. After that, the work list says more than old news."""
_MOST_UNANSWERED_TRIES = 2
"""A service that takes a message and does not answer has probably shown it, and would show every further copy."""
_ABOUT_ALERTS = ("findings", "closed", "withdrawn")

Entry = dict[str, Any]
"""A waiting `message`, with the number of `destinations` that it was written for. `delivered_to` has the keys of the
destinations, and `settled` those of the single recipients, that have it or for which it was given up."""


class Outbox:
    """The record and the waiting messages share one file, so one write both queues news and marks it as told."""

    def __init__(self, farm: Farm, warn: Callable[[str], None], *, patient: bool) -> None:
        self._store, self._warn = farm.store, warn
        self._pauses_s = _PAUSES_S if patient else ()
        self._destinations = destinations_of(farm.settings)
        self._saved = farm.store.read_json(_RECORD)
        self.record: dict[str, Any] = deepcopy(self._saved) or {}

    @property
    def waiting(self) -> list[Entry]:
        return self.record.setdefault("outbox", [])

    def put(self, message: Message) -> None:
        if message.event == "digest":
            self.waiting[:] = [each for each in self.waiting if each["message"]["event"] != "digest"]
        self.waiting.append({"message": asdict(message), "destinations": len(self._destinations), "delivered_to": []})

    def remember_work_list(self, alerts: list[dict[str, Any]], lines: list[str]) -> None:
        self.record["work_list"] = {"alerts": alerts, "lines": lines}

    def deliver(self) -> None:
        """Send the waiting messages. A recipient that fails holds up no other."""
        self._save()
        for destination in self._destinations:
            if not (entries := [each for each in self.waiting if destination.key not in each["delivered_to"]]):
                continue
            recipients = destination.recipients()
            for recipient in recipients:
                self._deliver_to(recipient, entries)
            for entry in entries:
                if all(_is_settled(entry, recipient) for recipient in recipients):
                    entry["delivered_to"].append(destination.key)
        self.waiting[:] = [each for each in self.waiting if not self._is_done(each)]
        self._save()

    def _deliver_to(self, recipient: Recipient, entries: list[Entry]) -> None:
        def lacking(among: list[Entry]) -> list[Entry]:
            return [entry for entry in among if not _is_settled(entry, recipient)]

        self._give_up(recipient, lacking(list(filter(_is_too_old, entries))), f"after {_TRIED_FOR.days} days")
        due, cause, was_reached = lacking(entries), "", False
        for place, entry in enumerate(due):
            try:
                self._send(recipient, Message(**entry["message"]))
            except Undelivered as error:
                cause = str(error)
                if error.may_have_arrived:
                    tries = entry.setdefault("unanswered", [])
                    tries.append(recipient.key)
                    if tries.count(recipient.key) >= _MOST_UNANSWERED_TRIES:
                        self._give_up(recipient, [entry], "since it got no answer, though it may have arrived")
                        continue
                if not error.concerns_this_message:
                    break
            else:
                was_reached = True
                entry.setdefault("settled", []).append(recipient.key)
                self._give_up(recipient, lacking(due[:place]), f"since {cause} and took a later one")
                self._save()
        if kept := lacking(due):
            self._warn(
                f"Not delivered to {recipient.label}: {cause}. The outbox keeps {counted(len(kept), 'message')}."
            )
        elif was_reached and recipient.key in self.record.get("missed_news", ()):
            self._catch_up(recipient)

    def _send(self, recipient: Recipient, message: Message) -> None:
        not_before = self.record.setdefault("not_before", {})
        if (until := not_before.get(recipient.key)) and clock.now() < pd.Timestamp(until):
            raise Undelivered(f"it asked for no messages before {pd.Timestamp(until):%Y-%m-%d %H:%M:%S} UTC")
        try:
            _send_with_retries(recipient, message, self._pauses_s)
        except Undelivered as error:
            if error.retry_after_s:
                not_before[recipient.key] = (clock.now() + pd.Timedelta(seconds=error.retry_after_s)).isoformat()
            raise

    def _give_up(self, recipient: Recipient, entries: list[Entry], why: str) -> None:
        for entry in entries:
            entry.setdefault("settled", []).append(recipient.key)
            if entry["message"]["event"] in _ABOUT_ALERTS:
                self.record["missed_news"] = sorted({*self.record.get("missed_news", ()), recipient.key})
        if entries:
            self._warn(f"Gave up {counted(len(entries), 'message')} to {recipient.label}, {why}.")

    def _catch_up(self, recipient: Recipient) -> None:
        if (work_list := self.record.get("work_list")) is None:
            return
        count = counted(len(work_list["lines"]), "item")
        opening = (
            f"Earlier messages may not have reached you. The work list now has {count}. Any other alert that you were "
            "told of is closed, or is no longer an item of its own."
        )
        details = {"work_list": work_list["alerts"]}
        with suppress(Undelivered):
            recipient.send(Message("work_list", "the work list", [opening, *work_list["lines"]], details))
            self.record["missed_news"].remove(recipient.key)

    def _is_done(self, entry: Entry) -> bool:
        """Whether a message can be dropped. It also waits for a destination whose address this process lacks."""
        all_have_it = all(destination.key in entry["delivered_to"] for destination in self._destinations)
        return all_have_it and (_is_too_old(entry) or len(entry["delivered_to"]) >= entry["destinations"])

    def _save(self) -> None:
        if self.record != self._saved:
            self._store.write_json(_RECORD, self.record)
            self._saved = deepcopy(self.record)


@contextmanager
def open_outbox(farm: Farm, warn: Callable[[str], None], *, patient: bool = True) -> Iterator[Outbox]:
    """Lock the outbox, and send its messages at the end of the block: with three tries if `patient`, else one."""
    with farm.locks.hold(_LOCK):
        outbox = Outbox(farm, warn, patient=patient)
        yield outbox
        outbox.deliver()


def _send_with_retries(recipient: Recipient, message: Message, pauses_s: tuple[float, ...]) -> None:
    for pause_s in pauses_s:
        try:
            return recipient.send(message)
        except Undelivered as error:
            if error.retry_after_s > _LONGEST_WAIT_S or error.concerns_this_message or error.may_have_arrived:
                raise
            time.sleep(max(pause_s, error.retry_after_s))
    return recipient.send(message)


def _is_settled(entry: Entry, recipient: Recipient) -> bool:
    return recipient.key in entry.get("settled", ())


def _is_too_old(entry: Entry) -> bool:
    return bool(clock.now() - pd.Timestamp(entry["message"]["created"]) > _TRIED_FOR)
