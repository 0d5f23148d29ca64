"""The keys of scenario.toml, one module for each section."""

from homebound.scenarios.settings.top import Settings

__all__ = ["Settings"]
