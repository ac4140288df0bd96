"""A learner behind HTTP, on loopback:  python examples/service.py FOLDER PORT

Nothing is acknowledged before it is on disk. A client that gets no reply sends its answer again,
and it counts once. `fairbandit audit FOLDER/log.csv guarantee=0.4 arms=3` writes the audit's page.
"""

import sys
import threading
from pathlib import Path

from flask import Flask, abort, request

import fairbandit

AGENTS = ["north", "east", "south", "west"]


def create_app(folder: str) -> Flask:
    """Serve it from one process, with any number of threads."""
    app, turn = Flask(__name__), threading.Lock()
    saved, log = Path(folder, "learner.zip"), Path(folder, "log.csv")
    if not saved.exists():
        log.parent.mkdir(parents=True, exist_ok=True)
        log.write_text(",".join(["id", "arm", *(f"reward_{name}" for name in AGENTS)]) + "\n")
        terms = {"guarantee": 0.4, "aim": 0.45, "horizon": 100_000}
        policy = fairbandit.RobustFairThompson()
        fairbandit.Learner(policy, agents=len(AGENTS), arms=3, **terms).save(saved)
    learner = fairbandit.Learner.load(saved)

    def keep(*row: object) -> None:
        learner.save(saved)
        with log.open("a") as stream:
            stream.write(",".join(map(str, row)) + "\n")

    @app.post("/decisions")
    def decide():
        with turn:
            decision = learner.decide()
            keep(decision.id, decision.arm, *[""] * len(AGENTS))
        return decision._asdict()

    @app.put("/decisions/<int:id>")
    def answer(id: int):
        if not isinstance(rewards := request.get_json(), list):
            abort(400, "Send a list with a reward for each agent.")
        with turn:
            counted = learner.answer(id, rewards)
            keep(id, "", *map(float, rewards))  # a repeat too: its first try may have been cut off
        return {"counted": counted}

    @app.get("/audit")
    def audit():
        table = learner.audit().set_axis(AGENTS)
        return app.response_class(table.to_json(orient="index"), mimetype="application/json")

    app.register_error_handler(fairbandit.InputError, lambda error: ({"error": str(error)}, 400))
    return app


if __name__ == "__main__":
    create_app(sys.argv[1]).run("127.0.0.1", int(sys.argv[2]))
