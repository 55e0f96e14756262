"""The administrator's pages: accounts, surgeries, the department, and the audit trail."""
