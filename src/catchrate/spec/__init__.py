"""What a spec file may say, as pydantic models."""
