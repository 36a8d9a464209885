"""Systems in other tools' formats: SSP, OSP, and a whole system as one FMU."""
