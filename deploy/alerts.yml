# Example Prometheus rules. Tune the thresholds to your traffic. See docs/monitoring.md.
# Every web process reports the same figures, so each rule drops `instance` with max or min.
groups:
  - name: payin-processes
    rules:
      - alert: PayinMetricsMissing
        expr: absent(payin_queue_alive)
        for: 2m
        labels: {severity: page}
        annotations:
          summary: No scrape succeeds, so no other rule here can fire. Check /readyz and the token.
      - alert: PayinQueueSilent
        expr: max by (queue) (payin_queue_alive) == 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "Nothing gets through {{ $labels.queue }}. Check its worker, the scheduler and the broker."
      - alert: PayinQueueSlow
        expr: max by (queue) (payin_queue_lag_seconds) > 10
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: "Messages wait {{ $value | humanizeDuration }} in {{ $labels.queue }}. Add workers."
      - alert: PayinWorkOverdue
        expr: max by (kind) (payin_overdue_work_age_seconds) > 60
        for: 2m
        labels: {severity: page}
        annotations:
          summary: "The oldest {{ $labels.kind }} has waited over a minute for a worker. Read the workers' logs."
      - alert: PayinRollupsStale
        expr: min(payin_rollups_age_seconds) > 120
        for: 2m
        labels: {severity: ticket}
        annotations:
          summary: The traffic metrics and the console's charts are out of date. Check the reports queue.
      - alert: PayinHealthStale
        expr: min(payin_health_age_seconds) > 120
        for: 2m
        labels: {severity: ticket}
        annotations:
          summary: Rates are stale, so routing ranks by priority alone. Check the scheduler.

  - name: payin-money
    rules:
      - alert: PayinUnknownOutcomeOld
        expr: max(payin_oldest_unknown_outcome_age_seconds{environment="production"}) > 4 * 3600
        labels: {severity: ticket}
        annotations:
          summary: "A payer may have been debited {{ $value | humanizeDuration }} ago, with no answer. Settle its case."
      - alert: PayinMoneyCase
        expr: max by (kind) (payin_open_cases{environment="production", kind=~"duplicate_payment|mismatch|overturned"}) > 0
        labels: {severity: page}
        annotations:
          summary: "{{ $value }} open cases of kind {{ $labels.kind }}."
      - alert: PayinReviewsWaiting
        expr: max(payin_waiting_reviews{environment="production"}) > 0
        for: 20m
        labels: {severity: ticket}
        annotations:
          summary: Payments are held for review, and fail if nobody releases them in time.

  - name: payin-routing
    rules:
      - alert: PayinRouteUnhealthy
        # A failing route goes back and forth between disabled and probation.
        expr: max by (method, account) (payin_route_health{environment="production", state!="healthy"}) > 0
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $labels.account }} has lost traffic on {{ $labels.method }}."
      - alert: PayinNoRoute
        expr: max by (method) (payin_recent_unrouted{environment="production", outcome="no_route"}) >= 5
        labels: {severity: page}
        annotations:
          summary: "{{ $value }} payments by {{ $labels.method }} found no route in 15 minutes."
      - alert: PayinSuccessLow
        expr: |
          sum by (method, account) (max without (instance) (payin_recent_attempts{environment="production", outcome="paid"}))
          /
          (sum by (method, account) (max without (instance) (payin_recent_attempts{environment="production", outcome!="open"})) >= 30)
          < 0.5
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "Only {{ $value | humanizePercentage }} of {{ $labels.method }} attempts at {{ $labels.account }} are paid."
      - alert: PayinTimeoutsHigh
        expr: |
          sum by (account) (max without (instance) (payin_recent_timeouts{environment="production"}))
          /
          (sum by (account) (max without (instance) (payin_recent_attempts{environment="production"})) >= 30)
          > 0.05
        for: 5m
        labels: {severity: page}
        annotations:
          summary: "{{ $value | humanizePercentage }} of calls to {{ $labels.account }} time out."
      - alert: PayinFallbacksHigh
        expr: |
          sum by (method) (max without (instance) (rate(payin_fallbacks_total{environment="production"}[15m])))
          /
          (sum by (method) (max without (instance) (rate(payin_attempts_total{environment="production"}[15m]))) >= 30 / 900)
          > 0.2
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: "{{ $value | humanizePercentage }} of {{ $labels.method }} attempts are fallbacks."
      - alert: PayinOverrideLingers
        expr: max by (action, provider) (payin_active_overrides{environment="production"}) > 0
        for: 24h
        labels: {severity: ticket}
        annotations:
          summary: "An override ({{ $labels.action }} {{ $labels.provider }}) has been in force for a day."
      - alert: PayinStopLoss
        expr: max(delta(payin_experiments{environment="production", status="stop_loss"}[30m])) > 0
        labels: {severity: ticket}
        annotations:
          summary: The stop-loss has ended an experiment or a rollout.
