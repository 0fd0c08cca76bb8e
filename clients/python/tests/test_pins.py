import asyncio
import pickle
import time

import pytest

from multihop import AsyncClient, MultihopError, _pin


def test_every_read_of_a_pin_finds_its_version(client):
    version = client.get_network().version
    with client.pin() as name:
        assert name == f"default@{version}"
        client.update_costs(low_power_costs={4: 1})
        client.edit_network(remove_tubes=[(0, 3)])
        assert client.query(0, 1, name) == client.matrix("0", "1", name) == 16
        assert client.route(0, 1, name).total_cost == client.nearest(0, 1, name)[0].cost == 16
        assert client.download_network(name).version == client.get_network(name).version == version
        with pytest.raises(MultihopError, match="INVALID_ARGUMENT"):
            client.update_costs(low_power_costs={4: 1}, name=name)


@pytest.mark.parametrize("station", [0, "0"])
def test_a_lost_pin_has_its_reason_in_any_process(client, station):
    with client.pin() as pinned:
        client.delete_network("default")
        client.load_network(1, [1], [1], [], [])
        for name, reason in [(pinned, "PIN_LOST"), ("pin", "UNKNOWN_NETWORK")]:
            for ask in [client.query, client.query_batch]:
                with pytest.raises(MultihopError, match="NOT_FOUND") as raised:
                    ask(station, station, name)
                assert pickle.loads(pickle.dumps(raised.value)).reason == reason


def test_a_pin_is_renewed_only_while_its_block_runs(server, monkeypatch):
    names, pin = [], _pin.pin
    monkeypatch.setattr(_pin, "RENEW_SECONDS", 0.01)
    monkeypatch.setattr(_pin, "pin", lambda call: (pin(call), names.append(call.name))[0])

    async def main():
        async with AsyncClient(server.address) as client:
            async with client.pin() as name:
                await client.update_costs(low_power_costs={4: 1})
                while len(names) < 3:
                    await asyncio.sleep(0.01)
                assert await client.query(0, 1, name) == 16
            count = len(names)
            time.sleep(0.2)
            assert names[:3] == ["default", name, name]
            assert len(names) <= count + 1

    asyncio.run(main())
