//! `steady`, `derive` and `loss_model` steps.

use prony_base::document::Node;
use prony_base::units::tidy;
use prony_base::{Command, Drive, MACHINE_DATA, Quantity, Setpoint, Unit};

use super::Compiler;
use crate::limits::MAX_CAPTURE_S;
use crate::steady::{LOSS_MODEL_POINTS, ResultTable, STEADY_RESULTS};
use crate::syntax::{Term, Value};
use crate::{Action, Derivation, Derive, Reported, Result, Steady, syntax};

const DEFAULT_OVER_S: f64 = 1.0;
const LEAST_OVER_S: f64 = 0.1;
/// Lets an analyser that updates ten times a second forget what came before.
const DEFAULT_SETTLE_S: f64 = 0.3;
const DEFAULT_TIMEOUT_S: f64 = 30.0;
/// The default tolerance is this share of the value, or `LEAST_WITHIN` if that is more.
const WITHIN: f64 = 0.01;
const LEAST_WITHIN_RPM: f64 = 5.0;
/// As a share of the bench's torque limit, as is `MOST_SETPOINT`.
const LEAST_WITHIN: f64 = 0.002;
/// Keeps a trim that cannot reach its torque from tripping the bench.
const MOST_SETPOINT: f64 = 0.95;
/// Two equations a point for five unknowns, and one for four, with some to spare.
const LEAST_MACHINE_POINTS: usize = 8;

impl Compiler<'_> {
    /// Leaves the speed and the torque on the point.
    pub(super) fn steady(
        &mut self,
        node: &Node,
        written: &syntax::Steady,
    ) -> Result<(String, Action)> {
        self.require(node, &["shaft_torque", "p_elec", "p_mech"])?;
        let speed_rpm = self.limited(&written.speed, Unit::RPM, self.bench.max_speed_rpm)?;
        let torque_nm = self.limited(&written.torque, Unit::NM, self.bench.max_torque_nm)?;
        let (speed, torque) =
            (Quantity::new(speed_rpm, Unit::RPM), Quantity::new(torque_nm, Unit::NM));
        self.put_on_point("speed", speed, &written.speed.node)?;
        self.put_on_point("torque", torque, &written.torque.node)?;
        self.claim_capture(&written.name, node)?;

        let (holding, trimmed, setpoints_nm) = self.share_roles(node, written, speed_rpm)?;
        let over_s = self.scope.optional(&written.over, Unit::SECOND)?.unwrap_or(DEFAULT_OVER_S);
        if let Some(over) =
            written.over.as_ref().filter(|_| !(LEAST_OVER_S..=MAX_CAPTURE_S).contains(&over_s))
        {
            let cause = format!("is not from {LEAST_OVER_S} s to {} min", MAX_CAPTURE_S / 60.0);
            return Err(self.refuse(over, &cause));
        }
        let defaults = [DEFAULT_SETTLE_S, DEFAULT_TIMEOUT_S];
        let (settle_s, timeout_s) =
            self.hold_and_timeout(&written.settle, &written.timeout, defaults)?;
        self.least_duration_s += over_s;
        let within_nm = match &written.within {
            Some(within) => self.positive(within, Unit::NM)?,
            None => (WITHIN * torque_nm.abs()).max(LEAST_WITHIN * self.bench.max_torque_nm),
        };
        self.steady_points.push([speed_rpm, torque_nm]);
        let steady = Steady {
            name: written.name.clone(),
            speed_rpm,
            torque_nm,
            holding,
            trimmed,
            setpoints_nm,
            within_rpm: (WITHIN * speed_rpm.abs()).max(LEAST_WITHIN_RPM),
            within_nm,
            settle_s,
            over_s,
            timeout_s,
            results: self.results(node, STEADY_RESULTS, &written.expect)?,
        };
        Ok((format!("Steady at {speed}, {torque}"), Action::Steady(Box::new(steady))))
    }

    /// A load that can turn the shaft holds the speed. Against a brake, the DUT does.
    fn share_roles(
        &mut self,
        node: &Node,
        written: &syntax::Steady,
        speed_rpm: f64,
    ) -> Result<(Command, Drive, [f64; 2])> {
        let load = self
            .bench
            .load
            .ok_or_else(|| node.error("this needs a load, and the bench has none"))?;
        let (holder, trimmed, abilities) =
            match load.motoring && load.speed && self.bench.dut.torque {
                true => (Drive::Load, Drive::Dut, self.bench.dut),
                false => (Drive::Dut, Drive::Load, load),
            };
        let command =
            |drive, value: &Value, setpoint: fn(Value) -> syntax::Setpoint| syntax::Command {
                node: value.node.clone(),
                drive,
                setpoint: setpoint(value.clone()),
                ramp: None,
            };
        self.command(&command(trimmed, &written.torque, syntax::Setpoint::Torque))?;
        let mut holding =
            self.command(&command(holder, &written.speed, syntax::Setpoint::Speed))?;
        holding.ramp_per_s = Some(self.bench.ramp_rpm_per_s);
        if !load.motoring && speed_rpm == 0.0 {
            return Err(
                self.refuse(&written.speed, "is no point for a brake, which needs a turning shaft")
            );
        }
        let most_nm = MOST_SETPOINT * self.bench.max_torque_nm;
        let setpoints_nm = [-most_nm, most_nm].map(|end_nm| {
            let brake_drives = trimmed == Drive::Load && !load.motoring && end_nm * speed_rpm < 0.0;
            if brake_drives || abilities.lacks(Setpoint::TorqueNm(end_nm)).is_some() {
                0.0
            } else {
                end_nm
            }
        });
        Ok((holding, trimmed, setpoints_nm))
    }

    /// A loop of that name may have put it there already.
    fn put_on_point(&mut self, name: &str, value: Quantity, node: &Node) -> Result<()> {
        match self.point.iter_mut().find(|outer| outer.name.eq_ignore_ascii_case(name)) {
            Some(outer)
                if Quantity::new(outer.value, outer.unit).to(value.unit) == Ok(value.value) =>
            {
                Ok(())
            }
            _ => self.extend_point(name, value, node),
        }
    }

    fn has_channel(&self, name: &str) -> bool {
        self.bench.channels.iter().any(|(known, _)| known == name)
    }

    fn require(&self, node: &Node, channels: &[&str]) -> Result<()> {
        match channels.iter().find(|name| !self.has_channel(name)) {
            Some(name) => {
                Err(node.error(format!("this needs the channel `{name}`, which the bench lacks")))
            }
            None => Ok(()),
        }
    }

    fn knows(&self, datum: &str) -> bool {
        self.bench.machine_data.iter().any(|known| known == datum)
    }

    fn can_give(&self, result: &str) -> bool {
        let has_currents = self.has_channel("id") && self.has_channel("iq");
        match result {
            "id" | "iq" => has_currents,
            "p_copper" => has_currents && self.knows("resistance"),
            "p_iron" | "p_rest" => {
                has_currents && MACHINE_DATA.iter().all(|datum| self.knows(datum))
            }
            _ => true,
        }
    }

    /// Those of the table that this bench can give.
    fn results(
        &mut self,
        node: &Node,
        table: ResultTable,
        expect: &[(Node, syntax::Expectation)],
    ) -> Result<Vec<Reported>> {
        let rows: Vec<_> = table.iter().filter(|(name, ..)| self.can_give(name)).collect();
        let mut written = vec![None; rows.len()];
        for (key, expectation) in expect {
            let at =
                key.one_of("measurement of this step on this bench", rows.iter().map(|row| row.0))?;
            if written[at].replace(expectation).is_some() {
                return Err(key.error(format!("duplicate key `{}`; keep one", rows[at].0)));
            }
        }
        let mut results = Vec::new();
        for (&(name, unit, better), written) in rows.into_iter().zip(written) {
            self.claim_measurement(name, node)?;
            let written = written.cloned().unwrap_or_default();
            self.note_on_fail(name, &written);
            let expected = self.expectation(&written, unit, better)?;
            results.push(Reported { name, unit, expected });
        }
        Ok(results)
    }

    pub(super) fn derive(
        &mut self,
        node: &Node,
        written: &syntax::Derive,
    ) -> Result<(String, Action)> {
        let points = std::mem::take(&mut self.steady_points);
        let label = match written.what {
            Derivation::Saving if !matches!(points[..], [.., first, second] if first == second) => {
                return Err(node.error(
                    "a saving needs two `steady` steps before it, at one speed and torque",
                ));
            }
            Derivation::Saving => "Work out the saving",
            Derivation::Machine => {
                self.require(node, &["id", "iq", "ud", "uq"])?;
                if points.len() < LEAST_MACHINE_POINTS {
                    return Err(node.error(format!(
                        "this needs at least {LEAST_MACHINE_POINTS} `steady` steps before it"
                    )));
                }
                if !self.knows("pole_pairs") {
                    return Err(
                        node.error("this needs `machine: {pole_pairs: ...}` in the bench file")
                    );
                }
                "Identify the machine"
            }
            Derivation::LossModel { .. } => "Fit the loss model",
        };
        let results = self.results(node, written.what.results(), &written.expect)?;
        Ok((label.into(), Action::Derive(Derive { what: written.what, results })))
    }

    /// Seven steady points, and the fit.
    pub(super) fn loss_model(&mut self, node: &Node, written: &syntax::Steady) -> Result<()> {
        let rated_rpm = self.positive(&written.speed, Unit::RPM)?;
        let rated_nm = self.positive(&written.torque, Unit::NM)?;
        let outer = self.point.len();
        for [speed_share, torque_share] in LOSS_MODEL_POINTS {
            let part = |of: &Value, value, unit| Value {
                node: of.node.clone(),
                term: Term::Literal(Quantity::new(tidy(value), unit)),
            };
            let point = syntax::Steady {
                speed: part(&written.speed, speed_share * rated_rpm, Unit::RPM),
                torque: part(&written.torque, torque_share * rated_nm, Unit::NM),
                expect: Vec::new(),
                ..written.clone()
            };
            let step = self.steady(node, &point)?;
            self.add(node, step, outer)?;
        }
        self.put_on_point("rated_speed", Quantity::new(rated_rpm, Unit::RPM), node)?;
        self.put_on_point("rated_torque", Quantity::new(rated_nm, Unit::NM), node)?;
        let what = Derivation::LossModel { rated_rpm, rated_nm };
        let step = self.derive(node, &syntax::Derive { what, expect: written.expect.clone() })?;
        self.add(node, step, outer)
    }
}
