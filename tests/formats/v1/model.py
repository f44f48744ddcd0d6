def stored(x, kind, gain, region, *, rng):
    if x > 0.875:
        raise ValueError("too large")
    return {"y": gain * x + region + (kind == "long label"), "path": [x, rng.random()]}
