"""A remark attached to a result: a code for programs and a sentence for people."""

from dataclasses import dataclass

from inspect_app.i18n import Message


@dataclass(frozen=True)
class Note:
    code: str
    text: Message

    def __str__(self) -> str:
        return str(self.text)

    def to_dict(self) -> dict[str, str]:
        return {"code": self.code, "text": str(self)}
