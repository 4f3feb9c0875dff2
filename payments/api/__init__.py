"""The merchant API's routes for payments, refunds, events and webhook endpoints."""
