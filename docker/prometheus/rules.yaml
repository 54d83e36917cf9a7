groups:
  - name: papilio
    rules:
      # A few butterflies can give any BCC, hence the second condition.
      - alert: UnusualCohesion
        expr: >
          papilio_bcc{width="1d"} > ignoring(width) 2 * papilio_bcc{width="90d"}
          and ignoring(width) papilio_butterflies{width="1d"} >= 200
        annotations:
          summary: 'The last day of {{ $labels.index }} has a BCC of {{ printf "%.2f" $value }}.'
          description: "/v1/indexes/{{ $labels.index }}/groups?start=now-1d names its groups."

      # Set the threshold above the scores that your log's ordinary days reach.
      - alert: NewRing
        expr: papilio_ring_score{width="1d"} >= 20
        annotations:
          summary: 'A ring that scores {{ printf "%.0f" $value }} has formed in {{ $labels.index }}.'
          description: "/v1/indexes/{{ $labels.index }}/rings?start=now-90d&max_span=1d lists it."

      - alert: NoNewRows
        expr: time() - papilio_newest_event_timestamp_seconds > 24 * 3600
        annotations:
          summary: "The newest row of {{ $labels.index }} is more than a day old."

      - alert: FoldsFailing
        expr: increase(papilio_fold_failures_total[30m]) > 0
        annotations:
          summary: "A fold of {{ $labels.index }} failed. The server's log has the cause."

      - alert: RetentionRefused
        expr: papilio_retention_refused > 0
        annotations:
          summary: "--retain would drop most of {{ $labels.index }}, so its last fold dropped nothing."

      # A server may find the loss before its first scrape, where increase() would see none.
      # The alert lasts until a restart.
      - alert: FollowedRowsMissing
        expr: papilio_lost_places_total > 0
        annotations:
          summary: "Rows of {{ $labels.index }} may be missing: its rotated file was not found."
          description: "The server's log names the line. Add the file with papilio append."

      # The rules above fall silent without their metrics.
      - alert: ScrapeFailing
        expr: up{job=~"server|windows"} == 0
        for: 1m
        annotations:
          summary: "{{ $labels.instance }} is down, or refuses the job {{ $labels.job }}."

      # A file is also refused for a moment while it is being copied.
      - alert: IndexStale
        expr: papilio_index_stale > 0
        for: 2m
        annotations:
          summary: "The file of {{ $labels.index }} is refused. The server's log has the cause."
