"""Filter: lowers the command until every backup manoeuvre is certified."""
