import numpy as np
import pytest
import torch

from pcgkit import ModelError
from pcgkit.training import loop
from pcgkit.training.default.optimiser import Muon


def run(checkpoint=None, interrupt_at=None, steps=12, **options):
    torch.manual_seed(0)
    layers = torch.nn.Conv2d(2, 4, 1, bias=False), torch.nn.Dropout(0.2), torch.nn.Conv2d(4, 1, 1)
    network, taken = torch.nn.Sequential(*layers), []
    optimiser = Muon(network, lr=0.1, weight_decay=0.01)

    def batch_loss(step, rng):
        if step == interrupt_at:
            raise KeyboardInterrupt
        taken.append(step)
        x = torch.tensor(rng.normal(size=(16, 2, 1, 1)), dtype=torch.float32)
        return (network(x) - 3 * x[:, :1]).square().mean()

    scheduler = torch.optim.lr_scheduler.LambdaLR(optimiser, lambda step: 1 - step / steps)
    options |= {"optimiser": optimiser, "scheduler": scheduler, "checkpoint": checkpoint}
    loop.fit(network, batch_loss, steps=steps, seed=1, **options)
    return network(torch.eye(2)[..., None, None]).detach().numpy().ravel(), taken


def test_it_learns_a_known_line():
    np.testing.assert_allclose(run(steps=150)[0], [3, 0], atol=0.4)


def test_an_interrupted_run_ends_like_one_that_was_not(tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "CHECKPOINT_EVERY_S", -1)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path / "state", interrupt_at=7)
    resumed, taken = run(tmp_path / "state")
    assert taken == [7, 8, 9, 10, 11]
    np.testing.assert_array_equal(resumed, run()[0])


def test_the_checkpoint_of_another_run_is_refused(tmp_path):
    run(tmp_path / "state")
    with pytest.raises(ModelError, match="another run"):
        run(tmp_path / "state", steps=13)


def test_patience_stops_the_run_and_keeps_the_best_weights():
    def stopped_after(patience):
        return run(validate=iter([3, 1, 2, 2, 2]).__next__, validate_every=1, patience=patience)

    (soon, few), (late, more) = stopped_after(1), stopped_after(3)
    assert (len(few), len(more)) == (3, 5)
    np.testing.assert_array_equal(soon, late)


def test_half_way_leaves_the_mean_of_the_weights_before_and_after():
    network = torch.nn.BatchNorm1d(1)
    with loop.half_way(network), torch.no_grad():
        network.weight.fill_(3)
        network.running_mean.fill_(4)
    assert (network.weight.item(), network.running_mean.item()) == (2, 2)
