groups:
  - name: coincync
    rules:
      - alert: NodeDown
        expr: up{job="coincync"} == 0
        for: 2m
        labels: { severity: critical }
        annotations: { summary: 'The node does not answer.' }
      - alert: NoPeers
        expr: sum without (direction) (coincync_peers) == 0
        for: 10m
        labels: { severity: critical }
        annotations: { summary: 'The node has no peers.' }
      - alert: TipIsOld
        expr: coincync_tip_age_seconds > 1800 and coincync_synced == 1
        for: 5m
        labels: { severity: critical }
        annotations: { summary: 'No block has come for 30 minutes.' }
      - alert: SyncIsStuck
        expr: coincync_synced == 0 and changes(coincync_height[10m]) == 0
        for: 15m
        labels: { severity: warning }
        annotations: { summary: 'The node is behind and gains no blocks.' }
      - alert: MayBeBehind
        expr: coincync_warning{code=~"behind|blocks-refused"} == 1
        for: 10m
        labels: { severity: warning }
        annotations: { summary: 'Peers have blocks that the node is not getting.' }
      - alert: DeepReorganisation
        expr: coincync_deepest_reorg_blocks >= 10 and delta(coincync_deepest_reorg_blocks[1h]) > 0
        labels: { severity: critical }
        annotations: { summary: 'Ten or more blocks were replaced.' }
      - alert: BlocksRefused
        expr: increase(coincync_rejected_blocks_total[15m]) > 5
        labels: { severity: warning }
        annotations: { summary: 'Many blocks are refused. The node may need an upgrade.' }
      - alert: ClockBehind
        expr: coincync_health_status{status="clock-behind"} == 1
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "This machine's clock is behind." }
      - alert: MempoolNearlyFull
        expr: coincync_mempool_bytes / coincync_mempool_max_bytes > 0.9
        for: 15m
        labels: { severity: warning }
        annotations: { summary: 'The mempool is over 90% full.' }
      - alert: DiskNearlyFull
        expr: coincync_disk_free_bytes < 5 * 2^30
        for: 5m
        labels: { severity: warning }
        annotations: { summary: 'Under 5 GiB of disk is free.' }
      - alert: UpgradeLockedIn
        expr: coincync_cip_state{state="locked-in"} == 1
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.cip }} is locked in. Upgrade whatever uses this node before it activates.' }
      - alert: UpgradeActivated
        expr: coincync_cip_state{state="active"} == 1 and min_over_time(coincync_cip_state[1h]) == 0
        labels: { severity: info }
        annotations: { summary: '{{ $labels.cip }} has become active.' }
      - alert: UpgradeUndone
        expr: >-
          (coincync_cip_state{state="started"} == 1 and min_over_time(coincync_cip_state[1h]) == 0)
          or ignoring (state)
          (coincync_cip_state{state="active"} == 0 and max_over_time(coincync_cip_state[1h]) == 1)
        labels: { severity: critical }
        annotations: { summary: 'A reorganisation undid the lock-in or activation of {{ $labels.cip }}.' }
      - alert: UpgradeNeeded
        expr: coincync_warning{code="upgrade-needed"} == 1
        labels: { severity: critical }
        annotations: { summary: 'Miners vote for rules that this version does not know. Upgrade the node.' }
