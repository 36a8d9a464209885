"""The waves of a ship: from its hull file, or else estimated from its main dimensions."""

from typing import Any

from seafmu.ships.particulars import Particulars


def waves_of(ship: Particulars) -> tuple[dict[str, Any], dict[str, Any]]:
    """The entries for the instance `waves` under `[components]` and under `[parameters]`, without the weather."""
    if ship.file:
        component = {"source": "Waves", "data": {"hull": str(ship.file.path.absolute())}}
        return component, {"hull_origin_x": float(ship.file.origin_x)}
    loading, outline = ship.loading, ship.outline
    values = {
        "length": ship.length,
        "beam": ship.beam,
        "volume": ship.volume,
        "waterplane_area": ship.waterplane_area,
        "gravity_z": loading.gravity_z,
        "metacentric_height": loading.metacentric_height,
        "roll_radius": loading.radii[0],
        "pitch_radius": loading.radii[1],
        "roll_damping": loading.roll_damping,
        "submerged_length": outline.submerged_length,
        "submerged_centre_x": outline.submerged_centre_x,
        "bow_angle": outline.bow_angle,
        "aft_waterplane_area": outline.aft_waterplane_area,
    }
    return {"source": "ShipWaves"}, {name: float(value) for name, value in values.items()}
