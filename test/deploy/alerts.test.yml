# Each alert is silent while all is well, and fires once it is not.
rule_files: [../../deploy/prometheus/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - { series: 'up{job="coincync"}', values: 1x9 0x60 }
    alert_rule_test:
      - { alertname: NodeDown, eval_time: 9m }
      - alertname: NodeDown
        eval_time: 60m
        exp_alerts:
          - exp_labels: { job: coincync, severity: critical }
            exp_annotations: { summary: 'The node does not answer.' }
  - interval: 1m
    input_series:
      - { series: 'coincync_peers{direction="inbound"}', values: 0x70 }
      - { series: 'coincync_peers{direction="outbound"}', values: 8x9 0x60 }
    alert_rule_test:
      - { alertname: NoPeers, eval_time: 9m }
      - alertname: NoPeers
        eval_time: 60m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: 'The node has no peers.' }
  - interval: 1m
    input_series:
      - { series: 'coincync_tip_age_seconds', values: 60+60x70 }
      - { series: 'coincync_synced', values: 1x70 }
    alert_rule_test:
      - { alertname: TipIsOld, eval_time: 9m }
      - alertname: TipIsOld
        eval_time: 60m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: 'No block has come for 30 minutes.' }
  - interval: 1m
    input_series:
      - { series: 'coincync_synced', values: 0x70 }
      - { series: 'coincync_height', values: 1+1x9 10x60 }
    alert_rule_test:
      - { alertname: SyncIsStuck, eval_time: 9m }
      - alertname: SyncIsStuck
        eval_time: 60m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: 'The node is behind and gains no blocks.' }
  - interval: 1m
    input_series:
      - { series: 'coincync_deepest_reorg_blocks', values: 1x20 12x50 }
    alert_rule_test:
      - { alertname: DeepReorganisation, eval_time: 9m }
      - alertname: DeepReorganisation
        eval_time: 60m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: 'Ten or more blocks were replaced.' }
  - interval: 1m
    input_series:
      - { series: 'coincync_rejected_blocks_total', values: 0x20 0+1x50 }
    alert_rule_test:
      - { alertname: BlocksRefused, eval_time: 9m }
      - alertname: BlocksRefused
        eval_time: 60m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: 'Many blocks are refused. The node may need an upgrade.' }
  - interval: 1m
    input_series:
      - { series: 'coincync_health_status{status="clock-behind"}', values: 0x20 1x50 }
    alert_rule_test:
      - { alertname: ClockBehind, eval_time: 9m }
      - alertname: ClockBehind
        eval_time: 60m
        exp_alerts:
          - exp_labels: { status: clock-behind, severity: warning }
            exp_annotations: { summary: "This machine's clock is behind." }
  - interval: 1m
    input_series:
      - { series: 'coincync_mempool_bytes', values: 50x9 95x60 }
      - { series: 'coincync_mempool_max_bytes', values: 100x70 }
    alert_rule_test:
      - { alertname: MempoolNearlyFull, eval_time: 9m }
      - alertname: MempoolNearlyFull
        eval_time: 60m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: 'The mempool is over 90% full.' }
  - interval: 1m
    input_series:
      - { series: 'coincync_disk_free_bytes', values: 9000000000x9 1000000000x60 }
    alert_rule_test:
      - { alertname: DiskNearlyFull, eval_time: 9m }
      - alertname: DiskNearlyFull
        eval_time: 60m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: 'Under 5 GiB of disk is free.' }
  - interval: 1m
    input_series:
      - { series: 'coincync_warning{code="behind"}', values: 0x9 1x60 }
    alert_rule_test:
      - { alertname: MayBeBehind, eval_time: 9m }
      - alertname: MayBeBehind
        eval_time: 60m
        exp_alerts:
          - exp_labels: { code: behind, severity: warning }
            exp_annotations: { summary: 'Peers have blocks that the node is not getting.' }
  - interval: 1m
    input_series:
      - { series: 'coincync_cip_state{cip="CIP-005",state="started"}', values: 1x9 0x120 }
      - { series: 'coincync_cip_state{cip="CIP-005",state="locked-in"}', values: 0x9 1x9 0x110 }
      - { series: 'coincync_cip_state{cip="CIP-005",state="active"}', values: 0x19 1x110 }
    alert_rule_test:
      - { alertname: UpgradeLockedIn, eval_time: 9m }
      - alertname: UpgradeLockedIn
        eval_time: 15m
        exp_alerts:
          - exp_labels: { cip: CIP-005, state: locked-in, severity: warning }
            exp_annotations: { summary: 'CIP-005 is locked in. Upgrade whatever uses this node before it activates.' }
      - { alertname: UpgradeActivated, eval_time: 15m }
      - alertname: UpgradeActivated
        eval_time: 25m
        exp_alerts:
          - exp_labels: { cip: CIP-005, state: active, severity: info }
            exp_annotations: { summary: 'CIP-005 has become active.' }
      - { alertname: UpgradeActivated, eval_time: 90m }
      - { alertname: UpgradeUndone, eval_time: 5m }
      - { alertname: UpgradeUndone, eval_time: 15m }
      - { alertname: UpgradeUndone, eval_time: 25m }
  - interval: 1m
    input_series:
      - { series: 'coincync_cip_state{cip="CIP-005",state="started"}', values: 0x9 1x20 }
      - { series: 'coincync_cip_state{cip="CIP-005",state="locked-in"}', values: 1x9 0x20 }
      - { series: 'coincync_cip_state{cip="CIP-005",state="active"}', values: 0x30 }
    alert_rule_test:
      - alertname: UpgradeUndone
        eval_time: 15m
        exp_alerts:
          - exp_labels: { cip: CIP-005, state: started, severity: critical }
            exp_annotations: { summary: 'A reorganisation undid the lock-in or activation of CIP-005.' }
  - interval: 1m
    input_series:
      - { series: 'coincync_cip_state{cip="CIP-005",state="started"}', values: 0x30 }
      - { series: 'coincync_cip_state{cip="CIP-005",state="locked-in"}', values: 0x9 1x20 }
      - { series: 'coincync_cip_state{cip="CIP-005",state="active"}', values: 1x9 0x20 }
    alert_rule_test:
      - alertname: UpgradeUndone
        eval_time: 15m
        exp_alerts:
          - exp_labels: { cip: CIP-005, state: active, severity: critical }
            exp_annotations: { summary: 'A reorganisation undid the lock-in or activation of CIP-005.' }
  - interval: 1m
    input_series:
      - { series: 'coincync_warning{code="upgrade-needed"}', values: 0x9 1x60 }
    alert_rule_test:
      - { alertname: UpgradeNeeded, eval_time: 9m }
      - alertname: UpgradeNeeded
        eval_time: 60m
        exp_alerts:
          - exp_labels: { code: upgrade-needed, severity: critical }
            exp_annotations: { summary: 'Miners vote for rules that this version does not know. Upgrade the node.' }
