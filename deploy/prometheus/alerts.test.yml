# promtool test rules deploy/prometheus/alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a daemon stops answering, and comes back
    interval: 1m
    input_series:
      - {series: 'up{job="basepoint", instance="a"}', values: 1 1 0 0 0 1}
      - {series: 'up{job="basepoint", instance="b"}', values: 1x5}
    alert_rule_test:
      - {eval_time: 2m, alertname: BasepointDaemonAbsent}
      - eval_time: 3m
        alertname: BasepointDaemonAbsent
        exp_alerts:
          - exp_labels: {job: basepoint, instance: a, severity: critical}
            exp_annotations: &absent
              summary: A Basepoint daemon does not answer, or none is being scraped
              runbook_url: docs/runbook.md#daemon_absent
      - {eval_time: 5m, alertname: BasepointDaemonAbsent}

  - name: no daemon is being scraped
    interval: 1m
    input_series:
      - {series: 'up{job="other"}', values: 1x5}
    alert_rule_test:
      - eval_time: 1m
        alertname: BasepointDaemonAbsent
        exp_alerts:
          - {exp_labels: {job: basepoint, severity: critical}, exp_annotations: *absent}

  - name: the broker is lost
    interval: 1m
    input_series:
      - {series: 'basepoint_broker_connected{fleet="north"}', values: 1 0 0 1}
    alert_rule_test:
      - {eval_time: 1m, alertname: BasepointBrokerDisconnected}
      - eval_time: 2m
        alertname: BasepointBrokerDisconnected
        exp_alerts:
          - exp_labels: {fleet: north, severity: critical}
            exp_annotations:
              summary: Fleet north has a daemon that cannot reach the broker
              runbook_url: docs/runbook.md#broker_disconnected
      - {eval_time: 3m, alertname: BasepointBrokerDisconnected}

  - name: a takeover is quiet, and a pair with no leader is not
    interval: 1m
    input_series:
      - {series: 'basepoint_leader{fleet="north", instance="a"}', values: 1 0 0 0 0 0}
      - {series: 'basepoint_leader{fleet="north", instance="b"}', values: 0 1 1 1 0 0}
    alert_rule_test:
      - {eval_time: 3m, alertname: BasepointNoLeader}
      - eval_time: 5m
        alertname: BasepointNoLeader
        exp_alerts:
          - exp_labels: {fleet: north, severity: critical}
            exp_annotations:
              summary: Fleet north has only standbys, so no schedule is published
              runbook_url: docs/runbook.md#no_leader

  - name: a standby confirms nothing and is quiet, and a shadow does not stand in for the leader
    interval: 1m
    input_series:
      - {series: 'basepoint_leader{fleet="north", instance="a"}', values: 1x12}
      - {series: 'basepoint_leader{fleet="north", instance="b"}', values: 0x12}
      - {series: 'basepoint_confirmed_schedules_total{fleet="north", instance="a"}', values: 0+15x3 45x8}
      - {series: 'basepoint_confirmed_schedules_total{fleet="north", instance="b"}', values: 0x12}
      - {series: 'basepoint_confirmed_schedules_total{fleet="north", instance="shadow"}', values: 0+15x12}
    alert_rule_test:
      - {eval_time: 6m, alertname: BasepointNoConfirmedSchedule}
      - eval_time: 10m
        alertname: BasepointNoConfirmedSchedule
        exp_alerts:
          - exp_labels: {fleet: north, severity: critical}
            exp_annotations:
              summary: Fleet north has had no schedule come through the broker
              runbook_url: docs/runbook.md#no_confirmed_schedule

  # Each alarm is active in north from minute 1 to minute 7, and never in south.
  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="shortfall"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="shortfall"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 1m30s, alertname: BasepointShortfall}
      - eval_time: 2m
        alertname: BasepointShortfall
        exp_alerts:
          - exp_labels: {fleet: north, alarm: shortfall, severity: critical}
            exp_annotations:
              summary: Fleet north cannot meet its demand
              runbook_url: docs/runbook.md#shortfall
      - {eval_time: 7m, alertname: BasepointShortfall}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="surplus"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="surplus"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 1m30s, alertname: BasepointSurplus}
      - eval_time: 2m
        alertname: BasepointSurplus
        exp_alerts:
          - exp_labels: {fleet: north, alarm: surplus, severity: critical}
            exp_annotations:
              summary: Fleet north cannot bring generation down to its demand
              runbook_url: docs/runbook.md#surplus
      - {eval_time: 7m, alertname: BasepointSurplus}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="stale_demand"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="stale_demand"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 30s, alertname: BasepointStaleDemand}
      - eval_time: 1m
        alertname: BasepointStaleDemand
        exp_alerts:
          - exp_labels: {fleet: north, alarm: stale_demand, severity: critical}
            exp_annotations:
              summary: Fleet north has no fresh demand, so setpoints are held
              runbook_url: docs/runbook.md#stale_demand
      - {eval_time: 7m, alertname: BasepointStaleDemand}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="no_demand"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="no_demand"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 1m30s, alertname: BasepointNoDemand}
      - eval_time: 2m
        alertname: BasepointNoDemand
        exp_alerts:
          - exp_labels: {fleet: north, alarm: no_demand, severity: critical}
            exp_annotations:
              summary: Fleet north has an area with no demand, so it is not dispatched
              runbook_url: docs/runbook.md#no_demand
      - {eval_time: 7m, alertname: BasepointNoDemand}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="solver_failure"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="solver_failure"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 30s, alertname: BasepointSolverFailure}
      - eval_time: 1m
        alertname: BasepointSolverFailure
        exp_alerts:
          - exp_labels: {fleet: north, alarm: solver_failure, severity: critical}
            exp_annotations:
              summary: Fleet north has a solver that fails, so setpoints are held
              runbook_url: docs/runbook.md#solver_failure
      - {eval_time: 7m, alertname: BasepointSolverFailure}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="journal_failure"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="journal_failure"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 30s, alertname: BasepointJournalFailure}
      - eval_time: 1m
        alertname: BasepointJournalFailure
        exp_alerts:
          - exp_labels: {fleet: north, alarm: journal_failure, severity: critical}
            exp_annotations:
              summary: Fleet north publishes schedules that are not recorded
              runbook_url: docs/runbook.md#journal_failure
      - {eval_time: 7m, alertname: BasepointJournalFailure}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="publish_denied"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="publish_denied"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 30s, alertname: BasepointPublishDenied}
      - eval_time: 1m
        alertname: BasepointPublishDenied
        exp_alerts:
          - exp_labels: {fleet: north, alarm: publish_denied, severity: critical}
            exp_annotations:
              summary: Fleet north has schedules that the broker does not deliver
              runbook_url: docs/runbook.md#publish_denied
      - {eval_time: 7m, alertname: BasepointPublishDenied}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="command_failure"}', values: 0 1x5 0}
    alert_rule_test:
      - {eval_time: 30s, alertname: BasepointCommandFailure}
      - eval_time: 1m
        alertname: BasepointCommandFailure
        exp_alerts:
          - exp_labels: {fleet: north, alarm: command_failure, severity: critical}
            exp_annotations:
              summary: Fleet north has Sparkplug commands that do not reach the plant
              runbook_url: docs/runbook.md#command_failure
      - {eval_time: 7m, alertname: BasepointCommandFailure}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="broker_unsuitable"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="broker_unsuitable"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 30s, alertname: BasepointBrokerUnsuitable}
      - eval_time: 1m
        alertname: BasepointBrokerUnsuitable
        exp_alerts:
          - exp_labels: {fleet: north, alarm: broker_unsuitable, severity: critical}
            exp_annotations:
              summary: Fleet north has a broker that lacks what the daemon needs
              runbook_url: docs/runbook.md#broker_unsuitable
      - {eval_time: 7m, alertname: BasepointBrokerUnsuitable}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="another_publisher"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="another_publisher"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 30s, alertname: BasepointAnotherPublisher}
      - eval_time: 1m
        alertname: BasepointAnotherPublisher
        exp_alerts:
          - exp_labels: {fleet: north, alarm: another_publisher, severity: critical}
            exp_annotations:
              summary: Fleet north has a second publisher of schedules
              runbook_url: docs/runbook.md#another_publisher
      - {eval_time: 7m, alertname: BasepointAnotherPublisher}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="reserve_short"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="reserve_short"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 5m30s, alertname: BasepointReserveShort}
      - eval_time: 6m
        alertname: BasepointReserveShort
        exp_alerts:
          - exp_labels: {fleet: north, alarm: reserve_short, severity: warning}
            exp_annotations:
              summary: Fleet north holds less reserve than it requires
              runbook_url: docs/runbook.md#reserve_short
      - {eval_time: 7m, alertname: BasepointReserveShort}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="shortfall_foreseen"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="shortfall_foreseen"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 1m30s, alertname: BasepointShortfallForeseen}
      - eval_time: 2m
        alertname: BasepointShortfallForeseen
        exp_alerts:
          - exp_labels: {fleet: north, alarm: shortfall_foreseen, severity: warning}
            exp_annotations:
              summary: Fleet north is foreseen to fall short of its demand
              runbook_url: docs/runbook.md#shortfall_foreseen
      - {eval_time: 7m, alertname: BasepointShortfallForeseen}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="not_following"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="not_following"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 1m30s, alertname: BasepointNotFollowing}
      - eval_time: 2m
        alertname: BasepointNotFollowing
        exp_alerts:
          - exp_labels: {fleet: north, alarm: not_following, severity: warning}
            exp_annotations:
              summary: Fleet north has a unit that does not follow its setpoint
              runbook_url: docs/runbook.md#not_following
      - {eval_time: 7m, alertname: BasepointNotFollowing}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="deadline_missed"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="deadline_missed"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 5m30s, alertname: BasepointDeadlineMissed}
      - eval_time: 6m
        alertname: BasepointDeadlineMissed
        exp_alerts:
          - exp_labels: {fleet: north, alarm: deadline_missed, severity: warning}
            exp_annotations:
              summary: Fleet north has schedules that are not proven by the deadline
              runbook_url: docs/runbook.md#deadline_missed
      - {eval_time: 7m, alertname: BasepointDeadlineMissed}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="plan_failure"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="plan_failure"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 5m30s, alertname: BasepointPlanFailure}
      - eval_time: 6m
        alertname: BasepointPlanFailure
        exp_alerts:
          - exp_labels: {fleet: north, alarm: plan_failure, severity: warning}
            exp_annotations:
              summary: Fleet north is dispatched without a plan
              runbook_url: docs/runbook.md#plan_failure
      - {eval_time: 7m, alertname: BasepointPlanFailure}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="reload_failure"}', values: 0 1x5 0}
      - {series: 'basepoint_alarm_active{fleet="south", alarm="reload_failure"}', values: 0x7}
    alert_rule_test:
      - {eval_time: 30s, alertname: BasepointReloadFailure}
      - eval_time: 1m
        alertname: BasepointReloadFailure
        exp_alerts:
          - exp_labels: {fleet: north, alarm: reload_failure, severity: warning}
            exp_annotations:
              summary: Fleet north has a new fleet file that was refused
              runbook_url: docs/runbook.md#reload_failure
      - {eval_time: 7m, alertname: BasepointReloadFailure}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="unit_tripped"}', values: 0 1x5 0}
    alert_rule_test:
      - {eval_time: 30s, alertname: BasepointUnitTripped}
      - eval_time: 1m
        alertname: BasepointUnitTripped
        exp_alerts:
          - exp_labels: {fleet: north, alarm: unit_tripped, severity: warning}
            exp_annotations:
              summary: Fleet north has a unit that has tripped
              runbook_url: docs/runbook.md#unit_tripped
      - {eval_time: 7m, alertname: BasepointUnitTripped}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="unit_unreachable"}', values: 0 1x5 0}
    alert_rule_test:
      - {eval_time: 1m30s, alertname: BasepointUnitUnreachable}
      - eval_time: 2m
        alertname: BasepointUnitUnreachable
        exp_alerts:
          - exp_labels: {fleet: north, alarm: unit_unreachable, severity: warning}
            exp_annotations:
              summary: Fleet north has a unit that cannot be reached
              runbook_url: docs/runbook.md#unit_unreachable
      - {eval_time: 7m, alertname: BasepointUnitUnreachable}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="input_unused"}', values: 0 1x5 0}
    alert_rule_test:
      - {eval_time: 30s, alertname: BasepointInputUnused}
      - eval_time: 1m
        alertname: BasepointInputUnused
        exp_alerts:
          - exp_labels: {fleet: north, alarm: input_unused, severity: warning}
            exp_annotations:
              summary: Fleet north has an input that is not being used
              runbook_url: docs/runbook.md#input_unused
      - {eval_time: 7m, alertname: BasepointInputUnused}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="measured_imbalance"}', values: 0 1x5 0}
    alert_rule_test:
      - {eval_time: 30s, alertname: BasepointMeasuredImbalance}
      - eval_time: 1m
        alertname: BasepointMeasuredImbalance
        exp_alerts:
          - exp_labels: {fleet: north, alarm: measured_imbalance, severity: critical}
            exp_annotations:
              summary: Fleet north has measured output that does not meet demand
              runbook_url: docs/runbook.md#measured_imbalance
      - {eval_time: 7m, alertname: BasepointMeasuredImbalance}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="overload"}', values: 0 1x7 0}
    alert_rule_test:
      - {eval_time: 1m, alertname: BasepointOverload}
      - eval_time: 2m
        alertname: BasepointOverload
        exp_alerts:
          - exp_labels: {fleet: north, alarm: overload, severity: critical}
            exp_annotations:
              summary: Fleet north has a branch or a constraint over its limit
              runbook_url: docs/runbook.md#overload
      - {eval_time: 9m, alertname: BasepointOverload}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="outage_overload"}', values: 0 1x7 0}
    alert_rule_test:
      - {eval_time: 5m, alertname: BasepointOutageOverload}
      - eval_time: 6m
        alertname: BasepointOutageOverload
        exp_alerts:
          - exp_labels: {fleet: north, alarm: outage_overload, severity: warning}
            exp_annotations:
              summary: Fleet north would have an overload after one outage
              runbook_url: docs/runbook.md#outage_overload
      - {eval_time: 9m, alertname: BasepointOutageOverload}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="outages_unchecked"}', values: 0 1x7 0}
    alert_rule_test:
      - {eval_time: 2m, alertname: BasepointOutagesUnchecked}
      - eval_time: 3m
        alertname: BasepointOutagesUnchecked
        exp_alerts:
          - exp_labels: {fleet: north, alarm: outages_unchecked, severity: warning}
            exp_annotations:
              summary: Fleet north has not finished studying its outages
              runbook_url: docs/runbook.md#outages_unchecked
      - {eval_time: 9m, alertname: BasepointOutagesUnchecked}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="power_flow_failure"}', values: 0 1x7 0}
    alert_rule_test:
      - {eval_time: 1m, alertname: BasepointPowerFlowFailure}
      - eval_time: 2m
        alertname: BasepointPowerFlowFailure
        exp_alerts:
          - exp_labels: {fleet: north, alarm: power_flow_failure, severity: warning}
            exp_annotations:
              summary: Fleet north has a power flow that fails
              runbook_url: docs/runbook.md#power_flow_failure
      - {eval_time: 9m, alertname: BasepointPowerFlowFailure}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="start_failed"}', values: 0 1x7 0}
    alert_rule_test:
      - {eval_time: 0m, alertname: BasepointStartFailed}
      - eval_time: 1m
        alertname: BasepointStartFailed
        exp_alerts:
          - exp_labels: {fleet: north, alarm: start_failed, severity: warning}
            exp_annotations:
              summary: Fleet north has a unit that did not start
              runbook_url: docs/runbook.md#start_failed
      - {eval_time: 9m, alertname: BasepointStartFailed}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="stop_failed"}', values: 0 1x7 0}
    alert_rule_test:
      - {eval_time: 0m, alertname: BasepointStopFailed}
      - eval_time: 1m
        alertname: BasepointStopFailed
        exp_alerts:
          - exp_labels: {fleet: north, alarm: stop_failed, severity: warning}
            exp_annotations:
              summary: Fleet north has a unit that did not stop
              runbook_url: docs/runbook.md#stop_failed
      - {eval_time: 9m, alertname: BasepointStopFailed}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="energy_out_of_range"}', values: 0 1x7 0}
    alert_rule_test:
      - {eval_time: 1m, alertname: BasepointEnergyOutOfRange}
      - eval_time: 2m
        alertname: BasepointEnergyOutOfRange
        exp_alerts:
          - exp_labels: {fleet: north, alarm: energy_out_of_range, severity: warning}
            exp_annotations:
              summary: Fleet north has storage outside its energy range
              runbook_url: docs/runbook.md#energy_out_of_range
      - {eval_time: 9m, alertname: BasepointEnergyOutOfRange}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="stale_availability"}', values: 0 1x7 0}
    alert_rule_test:
      - {eval_time: 2m, alertname: BasepointStaleAvailability}
      - eval_time: 3m
        alertname: BasepointStaleAvailability
        exp_alerts:
          - exp_labels: {fleet: north, alarm: stale_availability, severity: warning}
            exp_annotations:
              summary: Fleet north does not know what sun or wind can give
              runbook_url: docs/runbook.md#stale_availability
      - {eval_time: 9m, alertname: BasepointStaleAvailability}

  - interval: 1m
    input_series:
      - {series: 'basepoint_alarm_active{fleet="north", alarm="stale_forecast"}', values: 0 1x7 0}
    alert_rule_test:
      - {eval_time: 2m, alertname: BasepointStaleForecast}
      - eval_time: 3m
        alertname: BasepointStaleForecast
        exp_alerts:
          - exp_labels: {fleet: north, alarm: stale_forecast, severity: warning}
            exp_annotations:
              summary: Fleet north has a stale forecast
              runbook_url: docs/runbook.md#stale_forecast
      - {eval_time: 9m, alertname: BasepointStaleForecast}
