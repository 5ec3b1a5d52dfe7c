"""What reading found, as coded records."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ecodetect._core.findings import Doubt, Finding


class Notes(list[Finding]):
    """A remark only records what was done. A doubt asks the user to look. Neither is repeated."""

    def remark(self, code: str, **facts: Any) -> None:
        self._add(Finding, code, facts)

    def doubt(self, code: str, **facts: Any) -> None:
        self._add(Doubt, code, facts)

    def mild_doubt(self, code: str, **facts: Any) -> None:
        self._add(partial(Doubt, serious=False), code, facts)

    def _add(self, kind: Callable[..., Finding], code: str, facts: dict[str, Any]) -> None:
        for name, value in facts.items():
            if isinstance(value, np.ndarray | np.generic):
                facts[name] = value.tolist()
        if (note := kind(code, facts)) not in self:
            self.append(note)
