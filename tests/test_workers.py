import threading

from emfgis.workers import on_workers


def test_work_that_a_worker_starts_stays_in_its_thread():
    def threads_of(count):
        inner = set(on_workers(lambda _: threading.get_ident(), range(count)))
        return inner == {threading.get_ident()} and threading.get_ident() != main

    main = threading.get_ident()
    assert all(on_workers(threads_of, range(1, 30)))
