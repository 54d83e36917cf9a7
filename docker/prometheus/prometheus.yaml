global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yaml]

scrape_configs:
  # The latest windows of one index. For your own, put its name in place of "demo".
  - job_name: windows
    metrics_path: /v1/indexes/demo/metrics
    params:
      width: [1d, 7d, 90d]
      end: [now]
      metrics: [ring_score]
    authorization: {credentials_file: /tmp/papilio-api-key}
    static_configs: [{targets: ["papilio:8000"]}]

  - job_name: server
    authorization: {credentials_file: /tmp/papilio-api-key}
    static_configs: [{targets: ["papilio:8000"]}]
