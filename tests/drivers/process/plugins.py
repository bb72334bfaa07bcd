"""Plugins for the drivers' tests. A file in the working directory sets how init and cleanup behave."""
import ctypes
import multiprocessing
import os
import resource
import subprocess
import sys
import threading
import time


def behave(stage, ctx):
    with open("history", "a") as history:
        history.write(stage + " ")
    if not os.path.exists(stage):
        return
    with open(stage) as file:
        behaviour = file.read()
    os.remove(stage)
    print(stage, behaviour)
    if behaviour == "raises":
        raise OSError("no such port")
    if behaviour == "crashes":
        os._exit(9)
    if behaviour == "waits":
        ctx.stop.wait()
    if behaviour == "hangs":
        time.sleep(600)
    if behaviour == "reads the gate":
        with open("gate") as gate:
            gate.read()


class Bench:
    def init(self, config, ctx):
        self.config = config
        self.init_serial = ctx.serial
        behave("init", ctx)

    def cleanup(self, ctx):
        behave("cleanup", ctx)

    def run_step(self, action, inputs, ctx):
        return getattr(self, action)(inputs, ctx)

    def echo(self, inputs, ctx):
        return inputs

    def evaluate(self, inputs, ctx):
        return eval(inputs["code"])

    def about(self, inputs, ctx):
        return {"pid": os.getpid(), "config": self.config, "init_serial": self.init_serial,
                "ctx": {name: value for name, value in vars(ctx).items() if name != "stop"},
                "on_main_thread": threading.current_thread() is threading.main_thread()}

    def wait(self, inputs, ctx):
        print("waiting", inputs.get("tag", ""))
        return {"stopped": ctx.stop.wait(600)}

    def hang(self, inputs, ctx):
        print("hanging")
        time.sleep(600)

    def spawn(self, inputs, ctx):
        plain = subprocess.Popen(["sleep", "600"])
        regroup = os.setpgrp if inputs.get("regroup", True) else None
        regrouped = subprocess.Popen(["sleep", "600"], preexec_fn=regroup)
        return {"pid": os.getpid(), "child": plain.pid, "regrouped": regrouped.pid}

    def crash(self, inputs, ctx):
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        print("about to read address 0", file=sys.stderr)
        ctypes.string_at(0)

    def chatter(self, inputs, ctx):
        print("from print")
        os.write(1, b'{"id": 2, "result": {"forged": true}}\n')
        subprocess.run(["echo", "from a child"])
        forked = multiprocessing.get_context("fork").Process(target=print, args=("from a fork",))
        forked.start()
        forked.join()
        print("unfinished", end="")
        return {"stdin": sys.stdin.read()}

    def count(self, inputs, ctx):
        for number in range(inputs["lines"]):
            print(number)

    def flood(self, inputs, ctx):
        while True:
            print("x" * 4000)
