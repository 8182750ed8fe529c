# A test that starts all its nodes itself, and is run with plain python.
import multiprocessing

from ptbfla_pkg.ptbfla import PtbFla


def body(me):
    node = PtbFla(2, me)
    print("RESULT", me, node.get1Meas(1 - me, me + 5))
    del node


if __name__ == "__main__":
    children = [multiprocessing.Process(target=body, args=(me,)) for me in range(2)]
    for child in children:
        child.start()
    for child in children:
        child.join()
