"""The real web server and daemon, as `windpipe ui` starts them."""

import json
import os
import signal
import socket
import time
import urllib.request
from contextlib import contextmanager, suppress

import psutil

from windpipe_tests import farms


def wait_for(condition, what, within_s=300):
    deadline = time.monotonic() + within_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(1)
    return value


def is_finished(run):
    return run["status"] in ("SUCCESS", "FAILURE", "CANCELED")


class DagsterUi:
    def __init__(self, port):
        self.url = f"http://127.0.0.1:{port}"

    def query(self, text, **variables):
        body = json.dumps({"query": text, "variables": variables}).encode()
        request = urllib.request.Request(f"{self.url}/graphql", body, {"Content-Type": "application/json"})
        with urllib.request.urlopen(request, timeout=120) as response:
            answer = json.load(response)
        assert "errors" not in answer, answer
        return next(iter(answer["data"].values()))

    def is_up(self):
        with suppress(OSError):
            return bool(self.query("{ assetNodes { id } }"))

    def runs(self, tag=None, value=None):
        """The newest first."""
        text = """query($tags: [ExecutionTag!]) {
            runsOrError(filter: {tags: $tags}) { ... on Runs { results { id jobName status } } } }"""
        return self.query(text, tags=[{"key": tag, "value": value}] if tag else [])["results"]

    def finished_runs(self, tag, value, count):
        def finished():
            runs = [run for run in self.runs(tag, value) if is_finished(run)]
            return runs if len(runs) >= count else None

        return wait_for(finished, f"{count} runs of {value}")

    def materialised_by(self, run_ids, asset):
        text = """query($key: AssetKeyInput!) { assetNodeOrError(assetKey: $key) {
            ... on AssetNode { assetMaterializations(limit: 100) { runId partition } } } }"""
        events = self.query(text, key={"path": [asset]})["assetMaterializations"]
        return {event["partition"] for event in events if event["runId"] in run_ids}

    def set_sensor(self, name, *, running):
        sensor = {"repositoryLocationName": "windpipe", "repositoryName": "__repository__", "sensorName": name}
        if running:
            self.query("mutation($s: SensorSelector!) { startSensor(sensorSelector: $s) { __typename } }", s=sensor)
        else:
            state = "query($s: SensorSelector!) { sensorOrError(sensorSelector: $s) { ... on Sensor { id } } }"
            found = self.query(state, s=sensor)["id"]
            self.query("mutation($id: String!) { stopSensor(id: $id) { __typename } }", id=found)

    def partitions(self, asset):
        text = "query($key: AssetKeyInput!) { assetNodeOrError(assetKey: $key) { ... on AssetNode { partitionKeys } } }"
        return self.query(text, key={"path": [asset]}).get("partitionKeys", [])


@contextmanager
def dagster_ui(folder, **environment):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with (folder / "ui.log").open("w") as log:
        process = farms.start("ui", folder, "--port", port, stdout=log, env=os.environ | environment)
    ui = DagsterUi(port)
    ui.process = psutil.Process(process.pid)
    try:
        wait_for(lambda: process.poll() is not None or ui.is_up(), "the web server")
        assert process.poll() is None
        yield ui
    finally:
        family = [ui.process, *ui.process.children(recursive=True)] if process.poll() is None else []
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.send_signal(signal.SIGKILL)
        process.wait()
        print((folder / "ui.log").read_text()[-5000:])
