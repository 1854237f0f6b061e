# promtool test rules deploy/prometheus/alerts_test.yml
# Each case looks at all the alerts that fire, so it also shows that the others keep quiet.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: one replica down is a warning, and all of them an emergency
    interval: 1m
    input_series:
      - {series: 'up{job="nextop", instance="a"}', values: 1x9 0x30}
      - {series: 'nextop_ready{job="nextop", instance="a"}', values: 1x9 stale}
      - {series: 'up{job="nextop", instance="b"}', values: 1x40}
      - {series: 'nextop_ready{job="nextop", instance="b"}', values: 1x19 0x20}
    promql_expr_test:
      - {eval_time: 14m, expr: &firing 'count without (alertstate, job) (ALERTS{alertstate="firing"})', exp_samples: []}
      - eval_time: 15m
        expr: *firing
        exp_samples: [{labels: '{alertname="NextopReplicaDown", instance="a", severity="warning"}', value: 1}]
      - eval_time: 21m
        expr: *firing
        exp_samples: [{labels: '{alertname="NextopDown", severity="critical"}', value: 1}]

  - name: a server that is not scraped at all is down
    interval: 1m
    promql_expr_test:
      - eval_time: 2m
        expr: *firing
        exp_samples: [{labels: '{alertname="NextopDown", severity="critical"}', value: 1}]

  - name: two slow requests in a hundred are too many, and one in two hundred is not
    interval: 1m
    input_series:
      - &ready {series: 'nextop_ready{job="nextop", instance="a"}', values: 1x120}
      - {series: 'nextop_request_duration_seconds_bucket{instance="a", le="1.0"}', values: 0+98x30}
      - {series: 'nextop_request_duration_seconds_bucket{instance="a", le="2.5"}', values: 0+100x30}
      - {series: 'nextop_request_duration_seconds_bucket{instance="a", le="+Inf"}', values: 0+100x30}
      - {series: 'nextop_request_duration_seconds_bucket{instance="b", le="1.0"}', values: 0+199x30}
      - {series: 'nextop_request_duration_seconds_bucket{instance="b", le="2.5"}', values: 0+200x30}
      - {series: 'nextop_request_duration_seconds_bucket{instance="b", le="+Inf"}', values: 0+200x30}
    promql_expr_test:
      - {eval_time: 9m, expr: *firing, exp_samples: []}
      - eval_time: 12m
        expr: *firing
        exp_samples: [{labels: '{alertname="NextopSlow", instance="a", severity="warning"}', value: 1}]

  - name: rejections count across replicas, a stray one passes, and an internal error never does
    interval: 1m
    input_series:
      - *ready
      - {series: 'nextop_rejections_total{instance="a", reason="unknown_job"}', values: 0x19 3x30}
      - {series: 'nextop_rejections_total{instance="b", reason="unknown_job"}', values: 0x19 3x30}
      - {series: 'nextop_rejections_total{instance="a", reason="already_done"}', values: 0x19 1x30}
      - {series: 'nextop_rejections_total{instance="a", reason="internal"}', values: 0x19 1x30}
    promql_expr_test:
      - eval_time: 21m
        expr: *firing
        exp_samples:
          - {labels: '{alertname="NextopRejections", reason="unknown_job", severity="warning"}', value: 1}
          - {labels: '{alertname="NextopRejections", reason="internal", severity="warning"}', value: 1}
      - {eval_time: 40m, expr: *firing, exp_samples: []}

  - name: a shop is silent half an hour after an operation should have ended, by the replica that knows most
    interval: 1m
    input_series:
      - *ready
      - {series: 'nextop_shop_last_request_timestamp_seconds{instance="a", shop="short"}', values: 0x120}
      - {series: 'nextop_shop_last_request_timestamp_seconds{instance="b", shop="short"}', values: 600x120}
      - {series: 'nextop_shop_expected_quiet_seconds{instance="a", shop="short"}', values: 1200x120}
      - {series: 'nextop_shop_expected_quiet_seconds{instance="b", shop="short"}', values: 1200x120}
      - {series: 'nextop_shop_info{instance="a", shop="short"}', values: 1x120}
      - {series: 'nextop_shop_last_request_timestamp_seconds{instance="a", shop="overnight"}', values: 0x120}
      - {series: 'nextop_shop_expected_quiet_seconds{instance="a", shop="overnight"}', values: 43200x120}
      - {series: 'nextop_shop_info{instance="a", shop="overnight"}', values: 1x120}
    promql_expr_test:
      - {eval_time: 60m, expr: *firing, exp_samples: []}  # 10 + 20 + 30 minutes
      - eval_time: 62m
        expr: *firing
        exp_samples: [{labels: '{alertname="NextopShopSilent", shop="short", severity="warning"}', value: 1}]

  - name: a shop with nothing under way may rest for a long weekend
    interval: 1m
    input_series:
      - *ready
      - {series: 'nextop_shop_last_request_timestamp_seconds{instance="a", shop="idle"}', values: -342000x120}  # 95 h ago
      - {series: 'nextop_shop_info{instance="a", shop="idle"}', values: 1x120}
    promql_expr_test:
      - {eval_time: 60m, expr: *firing, exp_samples: []}
      - eval_time: 62m
        expr: *firing
        exp_samples: [{labels: '{alertname="NextopShopSilent", shop="idle", severity="warning"}', value: 1}]

  - name: journal errors pass, and damage stays
    interval: 1m
    input_series:
      - *ready
      - {series: 'nextop_journal_errors_total{instance="a"}', values: 0x9 1x30}
      - {series: 'nextop_shop_damaged{instance="a", shop="plant"}', values: _x10 1x30}
      - {series: 'nextop_shop_damaged{instance="b", shop="plant"}', values: _x10 1x30}
    promql_expr_test:
      - {eval_time: 9m, expr: *firing, exp_samples: []}
      - eval_time: 11m
        expr: *firing
        exp_samples:
          - {labels: '{alertname="NextopJournalErrors", instance="a", severity="critical"}', value: 1}
          - &damaged {labels: '{alertname="NextopShopDamaged", shop="plant", severity="critical"}', value: 1}
      - {eval_time: 20m, expr: *firing, exp_samples: [*damaged]}

  - name: a model refused during the start counts like one refused later
    interval: 1m
    input_series:
      - *ready
      - {series: 'nextop_model_load_failures_total{instance="a"}', values: 1x90}
      - {series: 'process_start_time_seconds{instance="a"}', values: 0x90}
      - {series: 'nextop_model_load_failures_total{instance="b"}', values: 0x59 1x30}
      - {series: 'process_start_time_seconds{instance="b"}', values: 0x90}
    promql_expr_test:
      - eval_time: 2m
        expr: *firing
        exp_samples: [{labels: '{alertname="NextopModelLoadFailed", instance="a", severity="warning"}', value: 1}]
      - {eval_time: 45m, expr: *firing, exp_samples: []}
      - eval_time: 61m
        expr: *firing
        exp_samples: [{labels: '{alertname="NextopModelLoadFailed", instance="b", severity="warning"}', value: 1}]

  - name: one fallback is enough
    interval: 1m
    input_series:
      - *ready
      - {series: 'nextop_fallbacks_total{instance="a"}', values: 0x9 1x30}
    promql_expr_test:
      - eval_time: 11m
        expr: *firing
        exp_samples: [{labels: '{alertname="NextopFallbackInUse", severity="warning"}', value: 1}]
      - {eval_time: 30m, expr: *firing, exp_samples: []}

  - name: shops past the cap are reported once they outlast a load test
    interval: 1m
    input_series:
      - *ready
      - {series: 'nextop_unreported_shops{instance="a"}', values: 7x90}
    promql_expr_test:
      - {eval_time: 59m, expr: *firing, exp_samples: []}
      - eval_time: 61m
        expr: *firing
        exp_samples: [{labels: '{alertname="NextopShopsUnreported", severity="warning"}', value: 1}]
