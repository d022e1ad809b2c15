from ventwatch.engine.stream import minute_values


def take_live(engine, block):
    """Gives a device's engine one minute as the collector does, so that it may put the judging off."""
    values = [minute_values(block, check)[0] for check in engine.terms.checks]
    return engine.take_minute(block.start, values, lambda: block)
