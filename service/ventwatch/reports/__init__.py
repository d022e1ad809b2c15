"""The semiannual report, its audit bundle, and the reports of tests and months."""
