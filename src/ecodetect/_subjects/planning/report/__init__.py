"""The reports of ``power``, ``forecast`` and ``design``."""
