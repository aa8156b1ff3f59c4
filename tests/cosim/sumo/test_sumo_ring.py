from cosim.sumo import built_in, ring
from cosim.sumo.configuration import load_configuration
from cosim.sumo.settings import usual_car


def test_the_controller_takes_over_safely_in_a_stop_and_go_wave(tmp_path, monkeypatch):
    monkeypatch.setattr(ring, "RING_TIMES", (250, 250, 320))
    configuration = load_configuration(built_in.write_ring(tmp_path, 0))
    alone, ours = (ring.drive_ring(configuration, usual_car(), 0, count) for count in (0, 2))
    assert alone["stops"] > built_in.RING_CARS and alone["speed_deviation_mps"] > 2
    assert ours["equipped"] == [0, 11] and not ours["incidents"]
    assert ours["speed_deviation_mps"] < alone["speed_deviation_mps"]
