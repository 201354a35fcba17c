import threading

from tests.sounds import SAMPLES
from tests.tui.view.driver import in_event_loop, settle, viewing
from tui.view.jobs import Jobs


@in_event_loop
async def test_a_result_that_is_on_its_way_is_dropped_once_a_newer_job_starts():
    received = []
    async with viewing(SAMPLES / "feelings-95.stripe") as view:
        jobs = view.app.jobs
        jobs.start("sums", lambda job: job.deliver(received.append, "older"))
        # This blocks the app, so the result is still in its queue when the next job starts.
        jobs.wait_for("sums")
        jobs.start("sums", lambda job: job.deliver(received.append, "newer"))
        await settle(view.pilot)
    assert received == ["newer"]


def test_a_cancelled_job_ends_at_its_next_delivery_and_posts_nothing():
    posted, steps, cancelled = [], [], threading.Event()

    def work(job):
        cancelled.wait()
        steps.append("before")
        job.deliver(print)
        steps.append("after")

    jobs = Jobs(posted.append)
    jobs.start("sums", work)
    jobs.cancel("sums")
    cancelled.set()
    jobs.wait_for("sums")
    assert (posted, steps) == ([], ["before"])
