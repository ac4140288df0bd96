"""examples/service.py, killed while its clients go on."""

import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import requests

import bandits
from tests.manual import ROOT

CLIENTS, EACH, KILLS = 4, 30, (20, 50, 80)  # the kills come after so many answers


def test_no_acknowledged_answer_is_lost_or_counted_twice(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, ROOT / "examples/service.py", tmp_path, str(port)]
    acknowledged, over = {}, threading.Event()

    def send(method, path, body=None, status=200):
        with requests.Session() as session:
            session.trust_env = False
            while not over.is_set():
                try:
                    reply = session.request(method, f"http://127.0.0.1:{port}{path}", json=body)
                    answer = reply.json() if reply.status_code == status else None
                except requests.RequestException:  # no reply, or half of one
                    time.sleep(0.1)
                else:
                    assert reply.status_code == status
                    return answer
        raise TimeoutError

    def client(_):
        for _ in range(EACH):
            decision = send("POST", "/decisions")
            rewards = [decision["id"] / 1024, 1, 0, decision["arm"] / 2]
            send("PUT", path := f"/decisions/{decision['id']}", rewards)
            assert decision["id"] not in acknowledged
            acknowledged[decision["id"]] = decision["arm"]
            assert send("PUT", path, rewards) == {"counted": False}

    server = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    with ThreadPoolExecutor(CLIENTS) as pool:
        try:
            clients, deadline = [pool.submit(client, k) for k in range(CLIENTS)], time.time() + 600
            for count in (*KILLS, CLIENTS * EACH):
                while len(acknowledged) < count and not all(each.done() for each in clients):
                    assert server.poll() is None
                    assert time.time() < deadline
                    time.sleep(0.005)
                server.kill()
                server.wait()
                server = subprocess.Popen(command, stderr=subprocess.DEVNULL)
            for each in clients:
                each.result()
            assert "No decision has" in send("PUT", "/decisions/999", [1] * 4, 400)["error"]
            audit = send("GET", "/audit")
        finally:
            over.set()
            server.kill()
            server.wait()

    seen = bandits.Learner.load(tmp_path / "learner.zip").seen
    for arm in range(3):
        ids = [id for id, chosen in acknowledged.items() if chosen == arm]
        assert (seen.pulls[arm], 1024 * seen.sums[arm, 0]) == (len(ids), sum(ids))
    logged = bandits.audit(tmp_path / "log.csv", guarantee=0.4, arms=3)
    assert audit["north"]["reports"] == logged.reports["north"] == CLIENTS * EACH
