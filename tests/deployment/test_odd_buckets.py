"""S3 services that lack a feature, say "try again", hang, or hold strangers' keys."""

import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from multihop import MultihopError

from .deployment import STORE, eventually, fetch, load_line
from .front import Request, fronting

# Far longer than the server waits for one call, and half of what counts as a stall.
STALL = 60


@pytest.fixture
def front(deployment):
    with fronting(deployment.endpoint) as front:
        yield front


@pytest.fixture
def client(deployment, front):
    client = deployment.start_replica(front.endpoint).client
    load_line(client, 9)
    return client


def once(applies, act):
    """A rule that does `act` to the first request that `applies`, and forwards the others."""
    first = threading.Semaphore()

    def rule(request):
        return act(request) if applies(request) and first.acquire(False) else request.forward()

    return rule


def ignore_conditions(request):
    if "If-None-Match" in request.headers:
        request.server.faults["ignored"] += 1
        del request.headers["If-None-Match"]
    return request.forward()


def test_a_service_that_ignores_if_none_match_is_refused_at_start(deployment, front):
    front.rule = ignore_conditions
    serve = ["serve", "--listen", "127.0.0.1:0", "--store", STORE]
    ended = deployment.run(*serve, endpoint=front.endpoint)
    assert front.faults["ignored"] == 2
    assert ended.returncode == 1
    assert "the store ignores If-None-Match" in ended.stderr
    assert deployment.stored() == []


def test_a_replica_that_may_only_read_starts_and_probes_before_it_writes(deployment, front, client):
    front.rule = lambda it: it.forward() if it.command == "GET" else it.refuse(403, "AccessDenied")
    reader = deployment.start_replica(front.endpoint).client
    assert reader.get_network() == client.get_network()
    assert front.faults[403] > 0
    front.rule = ignore_conditions
    with pytest.raises(MultihopError, match=r"FAILED_PRECONDITION.*If-None-Match"):
        reader.update_costs(low_power_costs={0: 2})


def test_an_update_that_lands_after_a_409_is_not_taken_for_a_rivals(front, client):
    def conflict_and_land_later(request):
        # The first attempt is still in flight when its retry is told 409, and lands just after.
        def land_after_a_listing(listing):
            response = listing.forward()
            front.faults["landed late"] += request.forward()[0] == 200
            return response

        front.rule = once(lambda it: "default" in it.path, land_after_a_listing)
        return request.refuse(409, "ConditionalRequestConflict")

    front.rule = once(Request.is_write, conflict_and_land_later)
    version = client.get_network().version
    updated = client.update_costs(low_power_costs={0: 2}, expected_version=version)
    assert updated == client.get_network()
    assert client.query([0], [8])[0] == 9
    assert front.faults == {409: 1, "landed late": 1}


def test_steady_409s_end_in_unavailable_after_a_few_tries(front, client):
    tries = []

    def conflict(request):
        if not request.is_write() or len(tries) > 100:
            return request.forward()
        tries.append(request.body)
        return request.refuse(409, "ConditionalRequestConflict")

    front.rule = conflict
    with pytest.raises(MultihopError, match="did not confirm the write") as raised:
        client.update_costs(low_power_costs={0: 2})
    assert raised.value.code == grpc.StatusCode.UNAVAILABLE
    assert 1 < len(tries) < 10
    assert len(set(tries)) == 1


@pytest.mark.parametrize("has_landed", [False, True])
def test_one_connection_reset_does_not_fail_a_write(deployment, front, client, has_landed):
    def reset(request):
        if has_landed:
            request.forward()
        return request.reset()

    front.rule = once(Request.is_write, reset)
    version = client.get_network().version
    client.update_costs(low_power_costs={0: 2}, expected_version=version)
    assert client.query([0], [8])[0] == 9
    eventually(lambda: deployment.stored() == ["networks/default/00000000000000000002.multihop"])
    assert front.faults == {"reset": 1}


def test_a_failed_write_says_why_and_whether_it_may_yet_apply(front, client):
    def failure(fault):
        front.rule = lambda request: fault(request) if request.is_write() else request.forward()
        with pytest.raises(MultihopError, match="UNAVAILABLE") as raised:
            client.update_costs(low_power_costs={0: 2})
        return raised.value.message

    denied = failure(lambda request: request.refuse(403, "AccessDenied"))
    assert re.search("nothing was changed.*403.*AccessDenied", denied)
    assert "may yet apply" not in denied
    assert re.search("may yet apply.*Connection reset", failure(Request.reset))
    assert client.query([0], [8])[0] == 8


@pytest.mark.parametrize("stray", ["default//copy", "Icon%0D", "default/./x"])
def test_a_stray_key_stops_neither_following_nor_starting(deployment, client, stray):
    fetch(f"{deployment.endpoint}/parcels/prod/networks/{stray}", "PUT")
    deployment.start_replica().client.update_costs(low_power_costs={0: 2})
    eventually(lambda: client.query([0], [8])[0] == 9)
    eventually(lambda: len(deployment.stored()) == 2)


def hang_after(request):
    request.forward()
    return request.hang()


@pytest.mark.parametrize(
    ("applies", "act"),
    [
        (Request.is_write, Request.hang),
        (Request.is_write, hang_after),
        (lambda request: request.command in ("DELETE", "POST"), Request.hang),
    ],
    ids=["write", "answer", "delete"],
)
def test_one_hung_request_does_not_stall_a_write(deployment, front, client, applies, act):
    front.rule = once(applies, act)
    with ThreadPoolExecutor() as pool:
        version = client.get_network().version
        update = pool.submit(client.update_costs, low_power_costs={0: 2}, expected_version=version)
        assert update.result(STALL) == client.get_network()
    eventually(lambda: deployment.stored() == ["networks/default/00000000000000000002.multihop"])
    assert front.faults == {"hang": 1}


def test_one_hung_download_does_not_stall_following(deployment, front, client):
    front.rule = once(lambda request: request.path.endswith(".multihop"), Request.hang)
    deployment.start_replica().client.update_costs(low_power_costs={0: 2})
    eventually(lambda: client.query([0], [8])[0] == 9)
    assert front.faults == {"hang": 1}


def test_old_objects_go_without_bulk_deletes(deployment, front, client):
    front.rule = lambda it: (
        it.refuse(501, "NotImplemented") if "delete" in it.path else it.forward()
    )
    client.update_costs(low_power_costs={0: 2})
    eventually(lambda: len(deployment.stored()) == 1)
    assert any(method == "DELETE" and "default" in path for method, path in front.requests)
    assert not front.faults


def test_a_limit_of_one_write_a_second_to_each_key_stops_nothing(deployment, front):
    last_written = {}

    def limit(request):
        if request.command != "GET":
            before, now = last_written.get(request.path), time.monotonic()
            last_written[request.path] = now
            if before is not None and now - before < 1:
                return request.refuse(429, "TooManyRequests")
        return request.forward()

    front.rule = limit
    client = deployment.start_replica(front.endpoint).client
    load_line(client, 9)
    client.update_costs(low_power_costs={0: 2})
    eventually(lambda: deployment.stored() == ["networks/default/00000000000000000002.multihop"])
    assert front.faults[429] > 0


def wait_for_refreshes(front, count):
    """Returns the requests that were made meanwhile."""
    start = len(front.requests)
    eventually(lambda: sum(is_refresh(*request) for request in front.requests[start:]) >= count)
    return front.requests[start:]


def is_refresh(_method, path):
    return "list-type" in path and "default" not in path


def test_without_permission_to_delete_idle_replicas_download_nothing(deployment, front):
    front.rule = lambda it: (
        it.refuse(403, "AccessDenied") if it.command == "DELETE" else it.forward()
    )
    writer, follower = (deployment.start_replica(front.endpoint).client for _ in range(2))
    load_line(writer, 5000)
    for station in range(12):
        updated = writer.update_costs(low_power_costs={station: 2})
    eventually(lambda: follower.get_network() == updated)
    assert any(method == "DELETE" and "default" in path for method, path in front.requests)
    wait_for_refreshes(front, 6)
    requests = wait_for_refreshes(front, 10)
    assert [path for method, path in requests if method == "GET" and "list-type" not in path] == []


def test_a_network_past_a_limit_is_not_downloaded_at_every_refresh(deployment, front):
    load_line(deployment.start_replica().client, 5000)
    deployment.start_replica(front.endpoint, flags=["--max-stations", "100"])
    wait_for_refreshes(front, 10)
    requests = wait_for_refreshes(front, 10)
    assert any(path.endswith(".multihop") for _, path in front.requests)
    assert sum(path.endswith(".multihop") for _, path in requests) <= 2


@pytest.mark.parametrize(
    "page",
    [
        b"<!DOCTYPE html><html><body><p>Sign in to the proxy</p></body></html>",
        b"<ListBucketResult><IsTruncated>true</IsTruncated></ListBucketResult>",
    ],
    ids=["html", "cut short"],
)
def test_a_page_that_is_no_whole_listing_is_an_outage(deployment, front, client, page):
    front.rule = lambda it: (200, [], page) if "list-type" in it.path else it.forward()
    for call in (lambda: client.update_costs(low_power_costs={0: 2}), lambda: load_line(client, 5)):
        with pytest.raises(MultihopError, match=r"UNAVAILABLE.*listing"):
            call()
    assert client.query([0], [8])[0] == 8
    listed = deployment.run("list", "--store", STORE, endpoint=front.endpoint)
    assert (listed.returncode, listed.stdout) == (1, "")


def test_an_update_costs_two_listings_and_a_put(front, client):
    load_line(client, 5000)
    wait_for_refreshes(front, 3)
    # A refresh that meets the update half-way makes a listing of its own, so count the cheapest.
    costs = []
    for station in range(5):
        start = len(front.requests)
        client.update_costs(low_power_costs={station: 2})
        costs.append([request[0] for request in front.requests[start:] if not is_refresh(*request)])
    assert min(costs, key=len) == ["GET", "PUT", "GET"]


def test_a_backup_is_read_without_a_write_and_its_real_prefix_is_told(deployment, front):
    store = "s3://parcels/zürich"
    loaded = load_line(deployment.start_replica(store=store).client, 9)
    assert "<Key>z%C3%BCrich/networks/default/" in fetch(f"{deployment.endpoint}/parcels")
    listed = deployment.run("list", "--store", store, endpoint=front.endpoint)
    assert f"default: 9 stations, version {loaded.version}" in listed.stdout
    assert "s3://parcels/z%C3%BCrich/networks/" in listed.stderr
    exported = deployment.run("export", "--store", store, endpoint=front.endpoint)
    assert (exported.returncode, len(exported.stdout.splitlines())) == (0, 10)
    assert {method for method, _ in front.requests} == {"GET"}


def test_deltas_and_snapshots_work_on_a_bucket(deployment):
    writer, follower = (deployment.start_replica().client for _ in range(2))
    load_line(writer, 5000)
    for station in range(40):
        updated = writer.update_costs(low_power_costs={station: 2})
    eventually(lambda: follower.get_network() == updated)
    eventually(lambda: len(deployment.stored()) < 15)
    assert any(key.endswith(".snapshot") for key in deployment.stored())
    assert deployment.start_replica().client.query([0], [40])[0] == 80
