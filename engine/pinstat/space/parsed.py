"""The base of settings that a user types, such as a length or a place."""

from typing import Any, Self

from pydantic_core import core_schema


class TextSetting:
    """A setting that is stored as the text that `parse` reads."""

    @classmethod
    def parse(cls, given: object) -> Self:
        raise NotImplementedError

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            cls.parse, serialization=core_schema.to_string_ser_schema()
        )
