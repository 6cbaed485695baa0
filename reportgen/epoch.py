"""Name the months, and the day from which times are counted.

This is apart from `times` so that the settings load without NumPy.
"""

EPOCH_DATE = "1990-01-01"
DAYS_SINCE_EPOCH = f"days since {EPOCH_DATE} 00:00:00"
"""The CF unit of every time in the package."""

MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
"""They are in English, whatever the locale."""
