"""Topics' shares over time: trends, their parts, effects and forecasts."""
