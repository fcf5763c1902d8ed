"""Moments, as shops write them and as keyshim prints them."""
from datetime import datetime, timedelta, timezone


def in_days(days):
    return (datetime.now(timezone.utc) + timedelta(days)).strftime("%Y-%m-%dT%H:%M:%SZ")


def days_until(text):
    moment = datetime.strptime(text, "%Y-%m-%dT%H:%M:%S%z")
    return round((moment - datetime.now(timezone.utc)) / timedelta(1))
