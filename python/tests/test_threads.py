"""The GIL, Ctrl-C, forks and exits. What could hang runs in an interpreter of its own."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import Machine, TigerSimulator, bits, python

import atpomdp

ENDLESS = {
    "at-exact": 'atpomdp.plan("tag", horizon=60, threads=2)',
    "exact": 'atpomdp.plan("beacon", "exact", horizon=40, threads=2)',
    "pomcp": 'atpomdp.plan("tiger", "pomcp", horizon=20, time="1h")',
    "solve": 'atpomdp.solve("tag", gap=0)',
    "set-up": 'atpomdp.Agent("tag", horizon=60, tail=True, warm_edges=10**9)',
    "a class": 'atpomdp.plan(Machine(), "pomcp", horizon=20, time="1h")',
    "a check": "agent.act(), agent.skips()",
}


def test_other_threads_run_during_a_search_and_ctrl_c_ends_it():
    """The signal comes from a Python thread, which must first get the GIL many times."""
    done = python(f"""
        import os, signal, threading, time
        import atpomdp
        from support import Machine

        def interrupt():
            for _ in range(20):
                time.sleep(0.02)
            os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        skipping = dict(skip="posterior", skip_depth=1000)
        agent = atpomdp.Agent("tag", horizon=60, time="200ms", epsilon=6, **skipping)
        for name, code in {ENDLESS}.items():
            threading.Thread(target=interrupt).start()
            try:
                eval(f"lambda: ({{code}})")()
            except KeyboardInterrupt:
                print(name, flush=True)
        agent.observe(0)
    """)
    assert done.stdout.splitlines() == list(ENDLESS)


def test_an_interrupted_agent_acts_again_and_a_handler_that_returns_cuts_nothing():
    python("""
        import signal
        import atpomdp
        from support import bits

        def agent():
            made = atpomdp.Agent("tiger", "pomcp", horizon=20, simulations=1_500_000, reuse=True)
            made.reset(seed=3)
            return made

        def give_up(*_):
            raise TimeoutError

        first, second = agent(), agent()
        signal.signal(signal.SIGALRM, give_up)
        signal.setitimer(signal.ITIMER_REAL, 0.01)
        try:
            first.act()
            raise SystemExit("it was not interrupted")
        except TimeoutError:
            pass
        signal.signal(signal.SIGALRM, lambda *_: None)
        signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
        assert bits(first.act()) == bits(second.act())
        signal.setitimer(signal.ITIMER_REAL, 0)
    """)


def test_a_check_that_calls_python_cannot_deadlock():
    """Each way of ending a check is tried while its thread is inside the model's method."""
    python("""
        import os, threading, time
        import atpomdp
        from support import TigerTables

        inside = threading.Event()

        class Slow(TigerTables):
            fails = False

            def start_history(self):
                return ()

            def extend_history(self, history, action, observation):
                return history

            def rollout_action(self, state, rng):
                if threading.current_thread() is not threading.main_thread():
                    inside.set()
                    time.sleep(0.002)
                    if self.fails:
                        raise KeyError("in the check")
                return 0

        def checking(model):
            settings = {"tables": False, "skip": "posterior", "skip_depth": 4, "threads": 2}
            agent = atpomdp.Agent(model, "at-sparse-pft", horizon=5, max_edges=9, **settings)
            inside.clear()
            agent.act()
            assert inside.wait(60)
            return agent

        checking(Slow()).observe("roar-left")
        checking(Slow()).reset()
        checking(Slow())  # which is dropped at once
        failing = Slow()
        failing.fails = True
        try:
            checking(failing).observe("roar-left")
            raise SystemExit("the check's exception was lost")
        except KeyError:
            pass
        forked = checking(Slow())
        if os.fork() == 0:
            forked.observe("roar-left")
            raise SystemExit(0)
        assert os.wait()[1] == 0
        left_at_exit = checking(Slow())
    """)


@pytest.mark.parametrize("model", ['"tiger"', "Machine()"])
def test_the_interpreter_exits_cleanly_beside_a_daemon_that_plans(model):
    done = python(f"""
        import threading, time
        import atpomdp
        from support import Machine

        agent = atpomdp.Agent({model}, "pomcp", horizon=5, simulations=50)

        def play():
            while True:
                agent.act()
                agent.reset()

        threading.Thread(target=play, daemon=True).start()
        time.sleep(0.1)
    """)
    assert done.stderr == ""


def test_a_forked_child_can_use_threads_after_its_parent_has():
    python("""
        import multiprocessing
        import atpomdp

        def value(model):
            return atpomdp.plan(model, "exact", horizon=5, threads=2).lower.tolist()

        model = atpomdp.Model("beacon")
        wanted = value(model)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.map(value, [model]) == [wanted]
    """)


@pytest.mark.parametrize("source", ["beacon", Machine])
def test_threads_may_share_a_model(source):
    model = atpomdp.Model(source)

    def decide(seed):
        return bits(atpomdp.plan(model, "pomcpow", horizon=8, simulations=3000, seed=seed))

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(decide, range(6))) == list(map(decide, range(6)))


def test_threads_may_not_share_an_agent():
    entered, may_leave = threading.Event(), threading.Event()

    class Waits(TigerSimulator):
        def step(self, state, action, rng):
            if threading.current_thread() is not threading.main_thread():
                entered.set()
                may_leave.wait()
            return super().step(state, action, rng)

    agent = atpomdp.Agent(Waits(), "pomcp", horizon=1, simulations=3)
    with ThreadPoolExecutor(1) as pool:
        acting = pool.submit(agent.act)
        entered.wait()
        try:
            with pytest.raises(RuntimeError, match="busy"):
                agent.reset()
        finally:
            may_leave.set()
    assert acting.result().simulations == 3
