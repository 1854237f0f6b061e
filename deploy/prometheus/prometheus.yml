global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: nextop  # the alerts and the dashboards look for this name
    static_configs:
      - targets: ["nextop:8051"]
