# Every replica reports every shop, so a shop's gauges are taken with "max by (shop)". Counters are summed.
groups:
  - name: nextop
    rules:
      - alert: NextopDown
        expr: absent(nextop_ready{job="nextop"} == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No server is ready, so nothing is dispatched.
          action: Ask /readyz why, and read the log. Machines can finish their queues, and the MES resends the rest.

      - alert: NextopReplicaDown
        expr: (up{job="nextop"} unless on (job, instance) nextop_ready == 1) and on (job) nextop_ready == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} is down or not ready; other replicas serve."
          action: Read its log, and restart it. It loses nothing.

      - alert: NextopSlow
        expr: histogram_quantile(0.99, sum by (instance, le) (rate(nextop_request_duration_seconds_bucket[5m]))) > 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} takes over a second for more than one request in a hundred."
          action: See which stage is slow. For "journal", look at the disk or database; for "decide", add CPU or search less.

      - alert: NextopRejections
        expr: |
          sum by (reason) (increase(nextop_rejections_total[15m])) >= 5
          or sum by (reason) (increase(nextop_rejections_total{reason="internal"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Requests are rejected as {{ $labels.reason }}, so a shop may no longer match its floor."
          action: Find "rejected" in the log, which names the shop, the field and the cause. Send the corrected events.

      - alert: NextopShopSilent
        # Half an hour after an operation should have ended, so nights and long operations raise nothing.
        # With no operation under way, after four days.
        expr: |
          time() - max by (shop) (nextop_shop_last_request_timestamp_seconds) > (
            max by (shop) (nextop_shop_expected_quiet_seconds) + 30 * 60
            or max by (shop) (nextop_shop_info) * 4 * 24 * 3600
          )
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Shop {{ $labels.shop }} has sent nothing for longer than its work explains."
          action: Check the MES and its connection, and whether an operation overruns. Delete a shop that is no longer used.

      - alert: NextopJournalErrors
        expr: sum by (instance) (increase(nextop_journal_errors_total[5m])) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot read or write its journal."
          action: Find "journal" in the log. Free disk space or bring the database back; the server recovers by itself.

      - alert: NextopShopDamaged
        expr: max by (shop) (nextop_shop_damaged) > 0
        labels: {severity: critical}
        annotations:
          summary: "The journal of shop {{ $labels.shop }} is damaged, and its requests are refused."
          action: Restore the store from a backup, or delete the shop and have the MES send its open jobs again.

      - alert: NextopModelLoadFailed
        # A failure during the start comes before the first scrape, and shows as no increase.
        expr: |
          sum by (instance) (
            increase(nextop_model_load_failures_total[30m]) > 0
            or nextop_model_load_failures_total > 0 and time() - process_start_time_seconds < 30 * 60
          )
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refused a model; the one before stays live."
          action: Read the cause in the log, and export the model again.

      - alert: NextopFallbackInUse
        expr: sum(increase(nextop_fallbacks_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: A model fails, and a fixed rule dispatches in its place.
          action: Find "fallback" in the log, and run "nextop models rollback".

      - alert: NextopShopsUnreported
        expr: max(nextop_unreported_shops) > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: There are too many shops or machines for all to have series, and alerts.
          action: Delete shops that are no longer used, or divide them among several stores.
