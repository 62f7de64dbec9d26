# Scrape the daemons as the job "basepoint". An alert for an alarm waits only as long as that alarm
# can be harmless. To make the runbook links absolute, put your copy's address before "docs/".
groups:
  - name: basepoint-daemon
    rules:
      - alert: BasepointDaemonAbsent
        expr: up{job="basepoint"} == 0 or absent(up{job="basepoint"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "A Basepoint daemon does not answer, or none is being scraped"
          runbook_url: docs/runbook.md#daemon_absent
      - alert: BasepointBrokerDisconnected
        expr: basepoint_broker_connected == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has a daemon that cannot reach the broker"
          runbook_url: docs/runbook.md#broker_disconnected
      - alert: BasepointNoLeader
        expr: max by (fleet) (basepoint_leader) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has only standbys, so no schedule is published"
          runbook_url: docs/runbook.md#no_leader
      - alert: BasepointNoConfirmedSchedule
        # A shadow has no basepoint_leader, so its schedules do not count.
        expr: >-
          sum by (fleet) (increase(basepoint_confirmed_schedules_total[5m])
          and on (fleet, instance) basepoint_leader) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has had no schedule come through the broker"
          runbook_url: docs/runbook.md#no_confirmed_schedule

  - name: basepoint-alarms
    rules:
      - alert: BasepointShortfall
        expr: basepoint_alarm_active{alarm="shortfall"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} cannot meet its demand"
          runbook_url: docs/runbook.md#shortfall
      - alert: BasepointSurplus
        expr: basepoint_alarm_active{alarm="surplus"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} cannot bring generation down to its demand"
          runbook_url: docs/runbook.md#surplus
      - alert: BasepointStaleDemand
        expr: basepoint_alarm_active{alarm="stale_demand"} == 1
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has no fresh demand, so setpoints are held"
          runbook_url: docs/runbook.md#stale_demand
      - alert: BasepointNoDemand
        expr: basepoint_alarm_active{alarm="no_demand"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has an area with no demand, so it is not dispatched"
          runbook_url: docs/runbook.md#no_demand
      - alert: BasepointSolverFailure
        expr: basepoint_alarm_active{alarm="solver_failure"} == 1
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has a solver that fails, so setpoints are held"
          runbook_url: docs/runbook.md#solver_failure
      - alert: BasepointJournalFailure
        expr: basepoint_alarm_active{alarm="journal_failure"} == 1
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} publishes schedules that are not recorded"
          runbook_url: docs/runbook.md#journal_failure
      - alert: BasepointPublishDenied
        expr: basepoint_alarm_active{alarm="publish_denied"} == 1
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has schedules that the broker does not deliver"
          runbook_url: docs/runbook.md#publish_denied
      - alert: BasepointCommandFailure
        expr: basepoint_alarm_active{alarm="command_failure"} == 1
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has Sparkplug commands that do not reach the plant"
          runbook_url: docs/runbook.md#command_failure
      - alert: BasepointBrokerUnsuitable
        expr: basepoint_alarm_active{alarm="broker_unsuitable"} == 1
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has a broker that lacks what the daemon needs"
          runbook_url: docs/runbook.md#broker_unsuitable
      - alert: BasepointAnotherPublisher
        expr: basepoint_alarm_active{alarm="another_publisher"} == 1
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has a second publisher of schedules"
          runbook_url: docs/runbook.md#another_publisher
      - alert: BasepointReserveShort
        expr: basepoint_alarm_active{alarm="reserve_short"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} holds less reserve than it requires"
          runbook_url: docs/runbook.md#reserve_short
      - alert: BasepointShortfallForeseen
        expr: basepoint_alarm_active{alarm="shortfall_foreseen"} == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} is foreseen to fall short of its demand"
          runbook_url: docs/runbook.md#shortfall_foreseen
      - alert: BasepointNotFollowing
        expr: basepoint_alarm_active{alarm="not_following"} == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has a unit that does not follow its setpoint"
          runbook_url: docs/runbook.md#not_following
      - alert: BasepointDeadlineMissed
        expr: basepoint_alarm_active{alarm="deadline_missed"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has schedules that are not proven by the deadline"
          runbook_url: docs/runbook.md#deadline_missed
      - alert: BasepointPlanFailure
        expr: basepoint_alarm_active{alarm="plan_failure"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} is dispatched without a plan"
          runbook_url: docs/runbook.md#plan_failure
      - alert: BasepointReloadFailure
        expr: basepoint_alarm_active{alarm="reload_failure"} == 1
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has a new fleet file that was refused"
          runbook_url: docs/runbook.md#reload_failure
      - alert: BasepointUnitTripped
        expr: basepoint_alarm_active{alarm="unit_tripped"} == 1
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has a unit that has tripped"
          runbook_url: docs/runbook.md#unit_tripped
      - alert: BasepointUnitUnreachable
        expr: basepoint_alarm_active{alarm="unit_unreachable"} == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has a unit that cannot be reached"
          runbook_url: docs/runbook.md#unit_unreachable
      - alert: BasepointInputUnused
        expr: basepoint_alarm_active{alarm="input_unused"} == 1
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has an input that is not being used"
          runbook_url: docs/runbook.md#input_unused
      - alert: BasepointMeasuredImbalance
        expr: basepoint_alarm_active{alarm="measured_imbalance"} == 1
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has measured output that does not meet demand"
          runbook_url: docs/runbook.md#measured_imbalance
      - alert: BasepointOverload
        expr: basepoint_alarm_active{alarm="overload"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has a branch or a constraint over its limit"
          runbook_url: docs/runbook.md#overload
      - alert: BasepointOutageOverload
        expr: basepoint_alarm_active{alarm="outage_overload"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} would have an overload after one outage"
          runbook_url: docs/runbook.md#outage_overload
      - alert: BasepointOutagesUnchecked
        expr: basepoint_alarm_active{alarm="outages_unchecked"} == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has not finished studying its outages"
          runbook_url: docs/runbook.md#outages_unchecked
      - alert: BasepointPowerFlowFailure
        expr: basepoint_alarm_active{alarm="power_flow_failure"} == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has a power flow that fails"
          runbook_url: docs/runbook.md#power_flow_failure
      - alert: BasepointStartFailed
        expr: basepoint_alarm_active{alarm="start_failed"} == 1
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has a unit that did not start"
          runbook_url: docs/runbook.md#start_failed
      - alert: BasepointStopFailed
        expr: basepoint_alarm_active{alarm="stop_failed"} == 1
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has a unit that did not stop"
          runbook_url: docs/runbook.md#stop_failed
      - alert: BasepointEnergyOutOfRange
        expr: basepoint_alarm_active{alarm="energy_out_of_range"} == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has storage outside its energy range"
          runbook_url: docs/runbook.md#energy_out_of_range
      - alert: BasepointStaleAvailability
        expr: basepoint_alarm_active{alarm="stale_availability"} == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} does not know what sun or wind can give"
          runbook_url: docs/runbook.md#stale_availability
      - alert: BasepointStaleForecast
        expr: basepoint_alarm_active{alarm="stale_forecast"} == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Fleet {{ $labels.fleet }} has a stale forecast"
          runbook_url: docs/runbook.md#stale_forecast
