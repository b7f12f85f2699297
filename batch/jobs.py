"""From flags and settings to a job for each file."""

import os
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from . import paths
from .arguments import tool_options
from .gate.settings import Rule, Settings
from .job import Job
from .patterns import absolute, matches_path, name_from


def jobs_for(arguments: Namespace, settings: Settings) -> list[Job]:
    output = Path(arguments.output) if arguments.output else None
    found = paths.find_inputs(arguments.inputs, output)
    inputs = {
        file: name
        for file, name in found.items()
        if not (settings.excludes(file) or _is_excluded(file, name, arguments.exclude))
    }
    outputs: dict[Path, Path] = {}
    if output or arguments.in_place:
        # Both counts matter: one pattern may match several files.
        one_file = len(arguments.inputs) == len(found) == 1 and not arguments.inputs[0].is_dir()
        into_folder = (arguments.output or "").endswith(("/", os.sep))
        single = one_file and not into_folder
        outputs = paths.place_outputs(inputs, output, single, arguments.format, arguments.in_place)
        paths.require_spared([file for file in found if file not in inputs], outputs)
    elif not arguments.dry_run:
        raise ValueError("Say where the result goes, with -o, --in-place or --dry-run")
    return [_job(file, outputs.get(file), arguments, settings) for file in outputs or inputs]


def _is_excluded(file: Path, name: Path, patterns: list[str]) -> bool:
    """A flag's pattern may start in the working folder, in the one searched, or at the root."""
    if not patterns:
        return False
    from_here = name_from(Path(), file)
    from_root = absolute(file).replace(os.sep, "/").lstrip("/")
    # A bare name is not meant for the folders on the way to a file outside the working folder.
    with_folders = [each for each in patterns if Path(each).parent != Path()]
    return (
        matches_path(patterns, name.as_posix())
        or matches_path(with_folders if from_here.startswith("../") else patterns, from_here)
        or matches_path([p for p in patterns if Path(p).anchor], from_root)
    )


def _job(file: Path, output: Path | None, arguments: Namespace, settings: Settings) -> Job:
    rules = settings.overrides_in(file)
    for rule in (each for each in rules if each.places.is_whole_file):
        arguments = Namespace(**vars(arguments) | rule.values)
    try:
        options = tool_options(arguments)
        overrides = [_override(r, arguments, options) for r in rules if not r.places.is_whole_file]
    except ValueError as error:
        if not (settings.values or rules):
            raise
        raise ValueError(f"{error} (with the settings in {settings.path})") from None
    return Job(
        command=arguments.command,
        input=str(file),
        output=str(output) if output else None,
        options=options,
        objects=arguments.object,
        actions=arguments.action,
        bones=arguments.bone,
        plot=bool(arguments.plot),
        via_blender=arguments.via_blender,
        max_drift=arguments.max_drift,
        format=arguments.format,
        overrides=[each for each in overrides if each["options"]],
    )


def _override(rule: Rule, arguments: Namespace, usual: dict[str, Any]) -> dict[str, Any]:
    """With the options that the rule sets, and any that follow from those."""
    options = tool_options(Namespace(**vars(arguments) | rule.values))
    changed = {n: value for n, value in options.items() if n in rule.values or n not in usual}
    return asdict(rule.places) | {"options": changed}
