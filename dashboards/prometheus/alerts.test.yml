# promtool test rules alerts.test.yml
rule_files:
  - alerts.yml
evaluation_interval: 10s
tests:
  - name: completion falls to a half after two minutes
    interval: 10s
    input_series:
      - { series: 'slotlink_run_node_slots_total{result="complete"}', values: 0+100x12 1250+50x30 }
      - { series: 'slotlink_run_node_slots_total{result="incomplete"}', values: 0+1x12 62+50x30 }
    alert_rule_test:
      - { alertname: SlotlinkCompletionLow, eval_time: 2m }
      - alertname: SlotlinkCompletionLow
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: Only 50% of node-slots hear every peer. }

  - name: one stash grows, and another had one spike
    interval: 10s
    input_series:
      - { series: 'slotlink_stash_peak_messages{node="slow"}', values: 0+2x30 }
      - { series: 'slotlink_stash_peak_messages{node="paused"}', values: 1x12 40x18 }
    alert_rule_test:
      - alertname: SlotlinkStashGrowing
        eval_time: 140s
        exp_alerts:
          - exp_labels: { severity: warning, node: slow }
            exp_annotations: { summary: The stash of node slow keeps reaching new peaks. }

  - name: a crashed node is silent, and one with no peers or some loss is not
    interval: 10s
    input_series:
      - { series: 'slotlink_node_outbound_total{node="crashed",outcome="delivered"}', values: 50x20 }
      - { series: 'slotlink_node_outbound_total{node="crashed",outcome="unsent"}', values: 0+10x20 }
      - { series: 'slotlink_node_outbound_total{node="idle",outcome="delivered"}', values: 50x20 }
      - { series: 'slotlink_node_outbound_total{node="lossy",outcome="delivered"}', values: 0+5x20 }
      - { series: 'slotlink_node_outbound_total{node="lossy",outcome="lost"}', values: 0+5x20 }
    alert_rule_test:
      - alertname: SlotlinkNodeSilent
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: warning, node: crashed }
            exp_annotations: { summary: "Node crashed has peers, and none hears it." }

  - name: a store that fills is told before it is full
    interval: 10s
    input_series:
      - { series: slotlink_run_storage_ratio, values: 0.5x6 0.95x6 }
      - { series: slotlink_running, values: 1x13 }
    alert_rule_test:
      - { alertname: SlotlinkStoreFilling, eval_time: 1m }
      - alertname: SlotlinkStoreFilling
        eval_time: 2m10s
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "A store is 95% full; once full, it loses data." }

  - name: a stall is still told after the emulator has exited
    interval: 10s
    input_series:
      - { series: slotlink_stalled_nodes, values: 0x6 3 stale }
    alert_rule_test:
      - { alertname: SlotlinkRunStalled, eval_time: 1m }
      - alertname: SlotlinkRunStalled
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: 3 nodes wait for ever. }

  - name: a run that has ended is neither stuck nor behind
    interval: 10s
    input_series:
      - { series: 'slotlink_slot{instance="hung"}', values: 7x70 }
      - { series: 'slotlink_running{instance="hung"}', values: 1x70 }
      - { series: 'slotlink_behind_seconds{instance="hung"}', values: 0x70 }
      - { series: 'slotlink_slot{instance="done"}', values: 360x70 }
      - { series: 'slotlink_running{instance="done"}', values: 0x70 }
      - { series: 'slotlink_behind_seconds{instance="done"}', values: 9x70 }
      - { series: 'slotlink_slot{instance="slow"}', values: 0+1x70 }
      - { series: 'slotlink_running{instance="slow"}', values: 1x70 }
      - { series: 'slotlink_behind_seconds{instance="slow"}', values: 8x70 }
    alert_rule_test:
      - alertname: SlotlinkRunStuck
        eval_time: 11m
        exp_alerts:
          - exp_labels: { severity: critical, instance: hung }
            exp_annotations: { summary: No slot has ended for minutes; a program may hang. }
      - alertname: SlotlinkEmulatorBehind
        eval_time: 2m
        exp_alerts:
          - exp_labels: { severity: warning, instance: slow }
            exp_annotations: { summary: The emulator is 8 s behind its pace; lower --speed. }
