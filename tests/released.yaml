# The released surface, which test_released.py checks. Add to it, and never take anything away.
# A star is a unit or an area, and a metric is given with each of its labels.
python: >
  Fleet Fleet.interval_s Fleet.name Fleet.to_dict Fleet.units FleetError FleetError.problems
  InputError Schedule Schedule.demand_mw Schedule.emission_kg_per_h Schedule.fuel_cost_per_h
  Schedule.gap Schedule.imbalance_mw Schedule.losses_mw Schedule.lower_bound_per_h Schedule.method
  Schedule.objective_per_h Schedule.price_per_mwh Schedule.solve_ms Schedule.status Schedule.to_dict
  Schedule.units Unit.id Unit.max_mw Unit.min_mw __version__ load_fleet load_fleet(0:source) solve
  solve(0:fleet) solve(1:demand) solve(2:method=exact) solve(deadline_s=None)
  solve(emission_weight=None) solve(gap=1e-06) solve(parameters=None) solve(seed=0)
commands:
  demo: >
    --duration --fleet --help --http --speed
  plant: >
    --broker --ca-file --cert-file --config --demand --fleet --help --keepalive-s --key-file
    --mqtt-version --no-demand --password --password-file --topic-prefix --username
  run: >
    --broker --burst-gap-s --ca-file --cert-file --client-id --clock-skew-s --config --cycle-s
    --deadline-s --demand-max-age-s --demand-max-mw --demand-max-step-mw --demand-min-mw --etcd
    --etcd-password --etcd-username --fleet --follow-after-s --follow-tolerance --forecast-max-age-s
    --gap --help --http --journal-max-days --journal-max-mb --keepalive-s --key-file --lease-s
    --log-format --log-level --measured-max-age-s --method --mqtt-version --no-shadow
    --no-trust-retained-demand --parameter --password --password-file --ramp-from --seed --shadow
    --state-dir --topic-prefix --trust-retained-demand --username
  solve: >
    --deadline --demand --emission-weight --gap --help --json --method --parameter --seed
  check: >
    --help --strict
  import: >
    --committed --decimal --encoding --force --help --map --name --no-ramps --one-area --order
    --output --ramp-per --sheet -o
  replay: >
    --area --available --column --date-order --deadline --decimal --encoding --every-interval
    --foresight --gap --help --json --look-ahead --method --output --peak-mw --period-minutes --plot
    --scale --seed --sheet --status --time-column --timezone --zone --zone-column
  feed: >
    --area --broker --ca-file --cert-file --column --config --date-order --decimal --encoding
    --fleet --help --keepalive-s --key-file --mqtt-version --password --password-file --peak-mw
    --period-minutes --scale --sheet --speed --time-column --timezone --topic-prefix --username
    --zone --zone-column
  compare: >
    --deadline --demand --emission-weight --first-seed --help --json --method --parameter --plot
    --seeds
  evaluate: >
    --column --decimal --demand --dispatch --emission-weight --encoding --flows --help --json
    --tolerance
  tradeoff: >
    --deadline --demand --help --json --plot --points
  status: >
    --config --help --http --json
  override: >
    --broker --ca-file --cert-file --config --fleet --for --help --keepalive-s --key-file
    --mqtt-version --mw --password --password-file --reason --release --topic-prefix --until
    --username
  history: >
    --config --csv --events --fleet --help --json --last --no-shadow --output --shadow --since
    --state-dir --until
  audit: >
    --config --fleet --help --json --last --no-shadow --shadow --since --state-dir --until
settings: >
  bare_setpoints bare_setpoints.decimals bare_setpoints.retain bare_setpoints.scale
  bare_setpoints.topic bare_setpoints.unit broker burst_gap_s ca_file cert_file client_id
  clock_skew_s cycle_s deadline_s demand_max_age_s demand_max_mw demand_max_step_mw demand_min_mw
  etcd etcd_password etcd_username fleet follow_after_s follow_tolerance forecast_max_age_s gap http
  inputs inputs.good_words inputs.off_words inputs.on_words inputs.quality inputs.scale
  inputs.select inputs.timestamp inputs.to inputs.topic inputs.value journal_max_days journal_max_mb
  keepalive_s key_file lease_s log_format log_level measured_max_age_s method mqtt_version
  parameters password password_file ramp_from seed shadow state_dir topic_prefix
  trust_retained_demand username
fleet: >
  areas areas.id areas.losses areas.losses.base_mva areas.losses.constant areas.losses.linear
  areas.losses.quadratic description emission_price format interval_s look_ahead_s losses
  losses.base_mva losses.constant losses.linear losses.quadratic move_cost name reserve reserve.mw
  reserve.within_s ties ties.cost_per_mwh ties.from ties.limit_mw ties.to units units.area
  units.cost units.cost.constant units.cost.cubic units.cost.fuels units.cost.fuels.constant
  units.cost.fuels.cubic units.cost.fuels.linear units.cost.fuels.max_mw units.cost.fuels.min_mw
  units.cost.fuels.quadratic units.cost.fuels.valve units.cost.fuels.valve.amplitude
  units.cost.fuels.valve.frequency units.cost.linear units.cost.points units.cost.quadratic
  units.cost.valve units.cost.valve.amplitude units.cost.valve.frequency units.emission
  units.emission.constant units.emission.cubic units.emission.exponential
  units.emission.exponential.amplitude units.emission.exponential.rate units.emission.linear
  units.emission.quadratic units.id units.initial_mw units.max_mw units.min_mw units.move_cost
  units.prohibited_zones units.ramp units.ramp.down units.ramp.per units.ramp.up
causes: >
  expired future implausible invalid not_allowed out_of_order stale unknown_age unknown_area
  unknown_unit
inputs: >
  demand forecast override status
topics:
  alarms: >
    kind mw since units what why
  daemon: >
    fencing_token fleet method online ready role shadow started_at version why
  handover: >
    schema sequence state succession succession.fencing_token succession.follows tripped
    written_at_s
  plan: >
    areas areas.* areas.*.demand_mw areas.*.imbalance_mw basis demand_mw fleet generation_mw
    imbalance_mw issued_at schema timestamps units units.* valid_until
  schedule: >
    areas areas.* areas.*.demand_mw areas.*.imbalance_mw areas.*.price_per_mwh demand_mw
    emission_kg_per_h fencing_token fleet fuel_cost_per_h gap headroom_down_mw headroom_up_mw
    imbalance_mw issued_at losses_mw lower_bound_per_h method objective_per_h price_per_mwh reach_by
    reserve reserve.price_per_mwh reserve.required_mw reserve.shortfall_mw reserve.within_s schema
    sequence solve_ms status ties ties.from ties.mw ties.to units units.* units.*.from_mw
    units.*.limited_by units.*.mw units.*.outside valid_until
  "units/*/override/result": >
    accepted cause why
  "units/*/setpoint": >
    fencing_token from_mw issued_at limited_by mw outside participation reach_by sequence
    valid_until
routes: >
  / /api/schedule /api/status /healthz /metrics /readyz
status: >
  alarms alarms.kind alarms.mw alarms.since alarms.units alarms.what alarms.why connected
  demand_age_s fencing_token fleet method offline online overrides overrides.* overrides.*.mw
  overrides.*.reason overrides.*.until ready role schedule shadow started_at unit_count version
  why_not_ready
metrics: >
  basepoint_alarm_active:alarm basepoint_alarm_active:fleet basepoint_area_demand_megawatts:area
  basepoint_area_demand_megawatts:fleet basepoint_area_energy_price:area
  basepoint_area_energy_price:fleet basepoint_area_imbalance_megawatts:area
  basepoint_area_imbalance_megawatts:fleet basepoint_broker_connected:fleet
  basepoint_broker_connections_total:fleet basepoint_demand_megawatts:fleet
  basepoint_emission_rate:fleet basepoint_energy_price:fleet basepoint_fuel_cost_rate:fleet
  basepoint_gap_ratio:fleet basepoint_generation_megawatts:fleet
  basepoint_headroom_megawatts:direction basepoint_headroom_megawatts:fleet
  basepoint_imbalance_megawatts:fleet basepoint_info:fleet basepoint_info:method
  basepoint_info:version basepoint_input_age_seconds:fleet basepoint_input_age_seconds:input
  basepoint_input_to_publish_seconds_bucket:fleet basepoint_input_to_publish_seconds_bucket:le
  basepoint_input_to_publish_seconds_count:fleet basepoint_input_to_publish_seconds_sum:fleet
  basepoint_journal_errors_total:fleet basepoint_journal_write_duration_seconds_bucket:fleet
  basepoint_journal_write_duration_seconds_bucket:le
  basepoint_journal_write_duration_seconds_count:fleet
  basepoint_journal_write_duration_seconds_sum:fleet basepoint_leader:fleet
  basepoint_losses_megawatts:fleet basepoint_measured_megawatts:fleet
  basepoint_measured_megawatts:unit basepoint_messages_total:fleet basepoint_messages_total:input
  basepoint_messages_total:result basepoint_objective_rate:fleet basepoint_overrides:fleet
  basepoint_plan_duration_seconds_bucket:fleet basepoint_plan_duration_seconds_bucket:le
  basepoint_plan_duration_seconds_count:fleet basepoint_plan_duration_seconds_sum:fleet
  basepoint_plans_total:fleet basepoint_plans_total:result basepoint_ready:fleet
  basepoint_reloads_total:fleet basepoint_reloads_total:result basepoint_reserve_price:fleet
  basepoint_reserve_required_megawatts:fleet basepoint_reserve_shortfall_megawatts:fleet
  basepoint_schedule_sequence:fleet basepoint_schedule_timestamp_seconds:fleet
  basepoint_schedules_total:fleet basepoint_schedules_total:status
  basepoint_setpoint_megawatts:fleet basepoint_setpoint_megawatts:unit
  basepoint_solve_duration_seconds_bucket:fleet basepoint_solve_duration_seconds_bucket:le
  basepoint_solve_duration_seconds_count:fleet basepoint_solve_duration_seconds_sum:fleet
  basepoint_solver_fallbacks_total:fleet basepoint_tie_flow_megawatts:fleet
  basepoint_tie_flow_megawatts:from basepoint_tie_flow_megawatts:tie basepoint_tie_flow_megawatts:to
  basepoint_unit_online:fleet basepoint_unit_online:unit
alarms: >
  another_publisher deadline_missed journal_failure no_demand not_following plan_failure
  publish_denied reload_failure reserve_short shortfall shortfall_foreseen solver_failure
  stale_demand surplus
