import json
import subprocess
import sys
from pathlib import Path

import pytest
from openapi_schema_validator import OAS30Validator, OAS31Validator
from openapi_spec_validator import OpenAPIV30SpecValidator, OpenAPIV31SpecValidator

ROOT = Path(__file__).parents[2]
FORMATS = {
    "openapi.json": (OpenAPIV31SpecValidator, OAS31Validator),
    "openapi-3.0.json": (OpenAPIV30SpecValidator, OAS30Validator),
}
DOCUMENTS = {name: json.loads((ROOT / "openapi" / name).read_text()) for name in FORMATS}
OPERATIONS = {
    path: methods["post"]
    for path, methods in DOCUMENTS["openapi.json"]["paths"].items()
    if "post" in methods
}


@pytest.mark.parametrize("name", FORMATS)
def test_the_file_is_valid_and_is_what_the_service_serves(client, name):
    FORMATS[name][0](DOCUMENTS[name]).validate()
    assert client.get(f"/{name}").json() == DOCUMENTS[name], "Run `make openapi`."


def test_every_field_is_described():
    schemas = DOCUMENTS["openapi.json"]["components"]["schemas"]
    fields = {
        f"{name}.{field}": member
        for name, schema in schemas.items()
        for field, member in schema.get("properties", {}).items()
    }
    assert "Plant.repair_cost" in fields
    assert [name for name, member in fields.items() if not member.get("description")] == []


@pytest.mark.parametrize("path", OPERATIONS)
def test_every_example_works_and_fits_both_files(client, path):
    content = OPERATIONS[path]["requestBody"]["content"]
    examples = [
        (media_type, example["value"])
        for media_type, described in content.items()
        for example in described.get("examples", {}).values()
    ]
    assert examples
    for media_type, value in examples:
        response = client.post(path, content=value if isinstance(value, str) else json.dumps(value))
        assert response.status_code == 200, response.text
        for name, (_, validator) in FORMATS.items():
            operation = DOCUMENTS[name]["paths"][path]["post"]
            shared = {"components": DOCUMENTS[name]["components"]}
            sent = operation["requestBody"]["content"][media_type]["schema"]
            received = operation["responses"]["200"]["content"]["application/json"]["schema"]
            validator(sent | shared).validate(value)
            validator(received | shared).validate(response.json())


@pytest.mark.slow
def test_schemathesis_finds_no_fault(server, tmp_path):
    command = [sys.executable, "-m", "schemathesis.cli"]
    command += ["--config-file", ROOT / "tests/contract/schemathesis.toml"]
    command += ["run", f"{server.url}/openapi.json", "--seed=1", "--max-examples=10"]
    command += ["--phases=examples,fuzzing"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
