# For a scrape job named "ventwatch". These watch the monitor itself, which cannot report its own death.
groups:
  - name: ventwatch
    rules:
      - alert: VentwatchDown
        expr: up{job="ventwatch"} == 0 or absent(up{job="ventwatch"})
        for: 2m
        labels: { severity: critical }
        annotations: { summary: "ventwatch does not answer, so this time may be monitor downtime" }
      - alert: VentwatchNotRecording
        expr: ventwatch_healthy == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "ventwatch is not polling or not recording; /healthz says why" }
      - alert: VentwatchExcursion
        expr: ventwatch_excursion == 1
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.device }} {{ $labels.check }} is in an excursion" }
      - alert: VentwatchBadReadings
        expr: sum by (instance, source) (ventwatch_channels{quality!~"good|over_range"}) > 0
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "{{ $value }} channel(s) of {{ $labels.source }} have no good reading" }
      - alert: VentwatchMissingPolls
        expr: increase(ventwatch_missed_polls_total[10m]) > 10
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.source }} answers too slowly for its poll interval" }
      - alert: VentwatchBuffering
        expr: ventwatch_database_up == 0 or ventwatch_buffer_batches > 600
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "Readings are waiting on local disk for the database server" }
      - alert: VentwatchDiskFilling
        expr: predict_linear(ventwatch_disk_free_bytes[6h], 7 * 86400) < 0
        for: 1h
        labels: { severity: warning }
        annotations: { summary: "The disk will be full within a week" }
