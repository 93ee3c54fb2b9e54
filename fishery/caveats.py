"""What the matrix and the calibration cannot know of a study's extensions, in words."""

from fishery.study import Study


def extension_caveat(study: Study) -> str:
    """Empty for a study that has no extensions."""
    if not study.extensions:
        return ""
    named = [
        f"the new place of '{name}'" if extension.kind == "move" else f"the {extension.kind} '{name}'"
        for name, extension in study.extensions.items()
    ]
    told = [
        f"Only individual fish follow this study's extensions ({', '.join(named)}). The matrix and the "
        "calibration know nothing of them, so the levels may differ for that reason alone."
    ]
    for name, extension in study.extensions.items():
        if extension.kind == "gear":
            share = study.gears[name].exploitation.mean
            does = f"has an exploitation of {share:g}" if share else "does nothing"
            told.append(f"In the matrix the gear '{name}' {does}.")
        elif extension.kind == "rule":
            told.append(f"In the matrix the rule '{name}' is the plan '{study.plans[name].schedule}'.")
    return " ".join(told)
