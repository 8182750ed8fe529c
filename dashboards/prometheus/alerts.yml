# Times are wall-clock. At the default pace of 10, a minute is 60 slots of 10 s.
groups:
  - name: slotlink
    rules:
      - alert: SlotlinkCompletionLow
        expr: >-
          sum without (result) (rate(slotlink_run_node_slots_total{result="complete"}[1m]))
          / sum without (result) (rate(slotlink_run_node_slots_total[1m])) < 0.9
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: Only {{ $value | humanizePercentage }} of node-slots hear every peer.
      - alert: SlotlinkStashGrowing
        expr: delta(slotlink_stash_peak_messages[30s]) > 0
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: The stash of node {{ $labels.node }} keeps reaching new peaks.
      - alert: SlotlinkStoreFilling
        expr: slotlink_run_storage_ratio > 0.9 and slotlink_running == 1
        for: 30s
        labels:
          severity: warning
        annotations:
          summary: A store is {{ $value | humanizePercentage }} full; once full, it loses data.
      - alert: SlotlinkNodeSilent
        expr: >-
          sum without (outcome) (increase(slotlink_node_outbound_total{outcome="delivered"}[30s])) == 0
          and sum without (outcome) (increase(slotlink_node_outbound_total[30s])) > 0
        for: 30s
        labels:
          severity: warning
        annotations:
          summary: Node {{ $labels.node }} has peers, and none hears it.
      - alert: SlotlinkRunStalled
        # The emulator exits after a stall, so the alert looks back and has no hold time.
        expr: max_over_time(slotlink_stalled_nodes[5m]) > 0
        labels:
          severity: critical
        annotations:
          summary: "{{ $value }} nodes wait for ever."
      - alert: SlotlinkRunStuck
        expr: changes(slotlink_slot[5m]) == 0 and slotlink_running == 1
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: No slot has ended for minutes; a program may hang.
      - alert: SlotlinkEmulatorBehind
        expr: slotlink_behind_seconds > 5 and slotlink_running == 1
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: The emulator is {{ $value }} s behind its pace; lower --speed.
