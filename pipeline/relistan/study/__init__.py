"""Study files and data files in, validated objects out. Imports no family."""
