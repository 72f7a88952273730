"""Thresholds and sensitive volumes straight from their definitions, with whole columns."""

import numpy as np

HOURS_PER_YEAR = 365.25 * 24


def columns_of(result):
    every = map(result.population, result.populations)
    return {each.name: {column: each[column] for column in each.columns} for each in every}


def events(populations, ranking, rates_per_hour, window_s, weights=None):
    """By population: each trial's value, and the rate per year that it stands for."""
    found = {}
    for name, population in populations.items():
        trials = len(population["snr"])
        if "weight" in population:
            per_hour = population["weight"] / trials * 3600 / window_s
        elif rates_per_hour.get(name):
            own = (weights or {}).get(name, np.ones(trials))
            per_hour = rates_per_hour[name] * own / own.sum()
        else:
            continue
        found[name] = population[f"ranking/{ranking}/counted_value"], per_hour * HOURS_PER_YEAR
    return found


def threshold(events, rate):
    summed = 0
    for value, own in sorted(zip(*np.hstack(list(events.values())), strict=True), reverse=True):
        summed += own
        if summed > rate * (1 + 1e-9):
            return value
    return -np.inf


def volume(signals, ranking, threshold, weights=None):
    found = signals[f"ranking/{ranking}/counted_value"] > threshold
    return np.average(signals["injected/volume_gpc3"] * found, weights=weights)
