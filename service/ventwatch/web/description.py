"""The API's description of itself, at /openapi.json."""

from typing import Any

from fastapi import FastAPI

from ventwatch.plant.site import Plant

PLANT_FILE = "PlantFile."
"""It begins the name of each of the plant file's tables, since answers have a Device and a Channel too."""


class DescribedApp(FastAPI):
    """No route takes the plant file's tables as its body, but the setup forms are laid out from their schemas."""

    def openapi(self) -> dict[str, Any]:
        document = super().openapi()  # FastAPI keeps it
        models = document["components"]["schemas"]
        if f"{PLANT_FILE}Plant" not in models:
            document["components"]["schemas"] = models | _plant_file_models()
        return document


def _plant_file_models() -> dict[str, Any]:
    whole = Plant.model_json_schema(ref_template=f"#/components/schemas/{PLANT_FILE}{{model}}")
    tables = whole.pop("$defs") | {"Plant": whole}
    return {PLANT_FILE + name: table for name, table in tables.items()}
