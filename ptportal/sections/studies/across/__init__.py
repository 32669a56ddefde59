"""The sections that have all measurands side by side, as the reports of field trials do."""
