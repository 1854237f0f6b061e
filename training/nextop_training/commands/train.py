"""`nextop train`"""

import json
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nextop.errors import InputError
from nextop.files import ReadOptions, read_instance, reading_options
from nextop.shop.model.layout import Objective
from nextop_training.commands import options
from nextop_training.commands.options import FILE, FOLDER, SCENARIO_HELP, SEED, note

if TYPE_CHECKING:
    from nextop_training.instances.plant import Plant
    from nextop_training.learning.training import History, Recipe

PLANT_STEPS = 80_000


@click.command()
@click.option("--out", type=FILE, required=True, metavar="MODEL.onnx", help="The model file to write.")
@click.option(
    "--preset",
    type=click.Choice(["default", "paper"]),
    show_default="that of --from, or default",
    help="The observation, actions, reward and settings of PPO.",
)
@click.option("--scenario", metavar="NAME", help=f"Train on one kind of generated shop: {SCENARIO_HELP}")
@click.option("--jobs", type=FILE, help="Train on the jobs of a job table.")
@options.journal_options
@options.objective_option
@click.option("--from", "base", type=FILE, metavar="MODEL.onnx", help="Go on from this model.")
@click.option(
    "--steps",
    type=click.IntRange(1),
    show_default=f"{PLANT_STEPS:,} with --jobs or --journal, or the preset's",
    help="Decisions to learn from, rounded up to whole rollouts.",
)
@click.option("--seed", type=SEED, default=0, help="The same seed and settings give the same model.")
@click.option("--tensorboard", type=FOLDER, help="Write TensorBoard logs in this folder.")
@options.json_option
@reading_options
def train(
    out: Path,
    preset: str | None,
    scenario: str | None,
    jobs: Path | None,
    journal: str | None,
    shop_id: str | None,
    objective: Objective | None,
    base: Path | None,
    steps: int | None,
    seed: int,
    tensorboard: Path | None,
    as_json: bool,
    reading: ReadOptions,
) -> None:
    """Train a model with PPO, on generated shops or on your own work.

    The model kept is the best on a validation set, and its learning curve goes beside it as MODEL.png. If training is
    interrupted, the same command goes on from MODEL.checkpoint.

    With --jobs or --journal, training starts from the shipped model unless --from names another. The latest quarter of
    the jobs is held out, and on it a verdict compares the new model, the old one and the best rule.

    \b
    Examples:
      nextop train --jobs examples/orders.csv --objective tardiness --out plant.onnx
      nextop train --journal nextop.db --shop-id plant --out plant.onnx
      nextop train --preset paper --scenario small-0.2 --steps 1000000 --out paper.onnx
    """
    from nextop.models.model import shipped_content, version_of
    from nextop_training.evaluation.runner import Runner
    from nextop_training.instances.plant import Plant
    from nextop_training.learning.verdict import judge

    options.check_sources(journal, shop_id, jobs is not None, reading)
    if sum(source is not None for source in (scenario, jobs, journal)) > 1:
        raise click.UsageError("give only one of --scenario, --jobs and --journal")
    if objective and not (jobs or journal):
        raise click.UsageError("--objective is for --jobs and --journal; a scenario takes objective=…")
    _check_destination(out, base)
    plant = None
    if jobs or journal:
        recorded = read_instance(jobs, reading, note) if jobs else options.read_journal(journal or "", shop_id or "")
        plant = Plant(options.aim(recorded, objective))
    recipe = _recipe(preset, scenario, plant, base, steps, seed)
    history = _train(recipe, out, tensorboard)
    verdict = plant and judge(plant, history.best, recipe.start or shipped_content(), Runner())
    out.with_suffix(".checkpoint").unlink(missing_ok=True)

    (_, before), (step, score) = history.validations[0], min(history.validations, key=lambda pair: pair[1])
    version, curve, speed = (
        version_of(history.best),
        out.with_suffix(".png"),
        history.validations[-1][0] / history.seconds,
    )
    if as_json:
        figures = {"chosen_at_step": step, "validations": history.validations, "steps_per_second": speed}
        result = {"format": 1, "model": str(out), "version": version, "curve": str(curve), **figures}
        click.echo(json.dumps({**result, "verdict": verdict and verdict.as_plain()}, indent=1))
        return
    click.echo(f"Wrote {out} (version {version}) and {curve}, at {speed:,.0f} steps a second.")
    gain = f"{score:.3f} at step {step:,}, which is the model kept" if step else "never better, so the start is kept"
    click.echo(f"Validation, as the objective over the best preview's: {before:.3f} at the start, and {gain}.")
    if verdict:
        click.echo(f"\n{verdict.as_text()}")


def _check_destination(out: Path, base: Path | None) -> None:
    if out.suffix.lower() != ".onnx":
        raise InputError(f"--out {out}: a model's name must end in .onnx")
    if base and out.exists() and out.samefile(base):
        raise InputError(f"--out {out} is also --from; choose another name, so that the old model is not lost")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out.parent).close()
    except OSError as error:
        raise InputError(f"--out {out}: cannot write there ({error.strerror}); choose another folder") from None


def _recipe(
    name: str | None, scenario: str | None, plant: "Plant | None", base: Path | None, steps: int | None, seed: int
) -> "Recipe":
    from nextop.models.model import Model, ModelError, read_content, shipped_content
    from nextop_training.instances.sources import generated_source
    from nextop_training.learning.presets import PRESETS
    from nextop_training.learning.training import Recipe, for_long_episodes

    preset = PRESETS[name or "default"]
    content = read_content(base) if base else shipped_content() if plant and preset.name == "default" else None
    if content is not None:
        model = Model(content, str(base or "default"))
        own = next(each for each in PRESETS.values() if each.observer.name == model.observer.name)
        if name not in (None, own.name):
            raise ModelError(model.name, f"it is of the {own.name} preset, not {name}; leave out --preset")
        preset = replace(own, observer=model.observer)  # with the model's rules, which may be an earlier release's
    if plant:
        return Recipe(for_long_episodes(preset), plant.source(), steps or PLANT_STEPS, seed, content)
    return Recipe(preset, generated_source(preset.name, scenario), steps or preset.steps, seed, content)


def _train(recipe: "Recipe", out: Path, tensorboard: Path | None) -> "History":
    from nextop_training.learning.curve import draw_curve
    from nextop_training.learning.training import Training
    from nextop_training.progress import progress_bar

    with progress_bar("Training", recipe.steps) as progress:
        training = Training(recipe, out.with_suffix(".checkpoint"), tensorboard)
        training.resume()
        if done := training.ppo.num_timesteps:
            note(f"Going on from step {done:,} of {out.with_suffix('.checkpoint')}")
        history = training.run(lambda steps: progress(min(steps, recipe.steps)))
    partial = out.with_suffix(".partial")  # a server may be watching the folder
    partial.write_bytes(history.best)
    partial.replace(out)
    rollout = recipe.preset.environments * recipe.preset.ppo["n_steps"]
    draw_curve(
        out.with_suffix(".png"), history, rollout, f"The {recipe.preset.name} preset on {recipe.source.description}"
    )
    return history
