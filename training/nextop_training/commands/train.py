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

PLANT_STEPS = 50_000


@click.command()
@click.option("--out", type=FILE, required=True, metavar="MODEL.onnx", help="The model file to write.")
@click.option(
    "--preset",
    type=click.Choice(["default", "paper"]),
    show_default="that of --from, or default",
    help="The kind of model: like the shipped one, with a learned rule, or as in the paper.",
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
    help="Decisions for the actor to learn from, rounded up to whole rollouts. The learned rule plays 5,000 for each.",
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
    """Train a model on generated shops or on your own work: first its learned rule, and then the actor, with PPO.

    The model kept is the best on a validation set, and its learning curves go beside it as MODEL.png. If training is
    interrupted, the same command goes on from MODEL.rule and MODEL.checkpoint.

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
    history, rule_costs = _train(recipe, out, tensorboard)
    verdict = plant and judge(plant, history.best, recipe.start or shipped_content(), Runner())
    for suffix in ".rule", ".checkpoint":
        out.with_suffix(suffix).unlink(missing_ok=True)

    (_, before), (step, score) = history.validations[0], min(history.validations, key=lambda pair: pair[1])
    version, curve, speed = (
        version_of(history.best),
        out.with_suffix(".png"),
        history.validations[-1][0] / history.seconds,
    )
    if as_json:
        figures = {"chosen_at_step": step, "validations": history.validations, "steps_per_second": speed}
        figures["learned_rule"] = rule_costs
        result = {"format": 1, "model": str(out), "version": version, "curve": str(curve), **figures}
        click.echo(json.dumps({**result, "verdict": verdict and verdict.as_plain()}, indent=1))
        return
    click.echo(f"Wrote {out} (version {version}) and {curve}, at {speed:,.0f} steps a second.")
    gain = f"{score:.3f} at step {step:,}, which is the model kept" if step else "never better, so the start is kept"
    for name, costs in rule_costs.items():
        click.echo(
            f"On validation, the learned rule's cost for {name} is {min(costs):.3f} of what it was at the start."
        )
    reference = "learned rule" if rule_costs else "best preview"
    click.echo(f"Validation, as the objective over the {reference}'s: {before:.3f} at the start, and {gain}.")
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

    preset = PRESETS["paper" if name == "paper" else "learned"]
    content = read_content(base) if base else shipped_content() if plant and name != "paper" else None
    if content is not None:
        model = Model(content, str(base or "default"))
        own = next(each for each in PRESETS.values() if each.observer.name == model.observer.name)
        if name not in (None, kind := "paper" if own.name == "paper" else "default"):
            raise ModelError(model.name, f"it is of the {kind} preset, not {name}; leave out --preset")
        preset = replace(own, observer=model.observer)  # with the model's rules, which may be an earlier release's
    if plant:
        return Recipe(for_long_episodes(preset), plant.source(), steps or PLANT_STEPS, seed, content)
    return Recipe(preset, generated_source(preset.name, scenario), steps or preset.steps, seed, content)


def _train(recipe: "Recipe", out: Path, tensorboard: Path | None) -> tuple["History", dict[str, list[float]]]:
    from nextop_training.learning.curve import draw_curve
    from nextop_training.learning.training import Training, with_learned_rule
    from nextop_training.progress import progress_bar

    rule_costs: dict[str, list[float]] = {}
    if recipe.preset.name == "learned":
        with progress_bar("Training the learned rule", 100) as progress:
            recipe, rule_costs = with_learned_rule(
                recipe, out.with_suffix(".rule"), lambda done: progress(int(100 * done))
            )
    with progress_bar("Training the actor", recipe.steps) as progress:
        training = Training(recipe, out.with_suffix(".checkpoint"), tensorboard)
        training.resume()
        if done := training.ppo.num_timesteps:
            note(f"Going on from step {done:,} of {out.with_suffix('.checkpoint')}")
        history = training.run(lambda steps: progress(min(steps, recipe.steps)))
    partial = out.with_suffix(".partial")  # a server may be watching the folder
    partial.write_bytes(history.best)
    partial.replace(out)
    rollout = recipe.preset.environments * recipe.preset.ppo["n_steps"]
    title = f"The {recipe.preset.name} preset on {recipe.source.description}"
    draw_curve(out.with_suffix(".png"), history, rollout, title, rule_costs)
    return history, rule_costs
