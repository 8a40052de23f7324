//! The load drive as a CANopen node: network states, heartbeats, emergencies, SDO and PDO.

use prony_proto::can::CanFrame;

use super::dictionary::{self as od, Dictionary, PDO_COUNT};
use super::sdo::SdoServer;
use super::{LoadModel, pdo};

const NMT: u32 = 0x000;
const SYNC: u32 = 0x080;
const EMERGENCY: u16 = 0x080;
const SDO_RESPONSE: u16 = 0x580;
const SDO_REQUEST: u32 = 0x600;
const HEARTBEAT: u16 = 0x700;

/// The values are those of the heartbeat message.
#[derive(Clone, Copy, PartialEq)]
enum NetworkState {
    Stopped = 0x04,
    Operational = 0x05,
    PreOperational = 0x7F,
}

#[derive(PartialEq)]
pub enum Received {
    Handled,
    Sync,
    Reset,
    CommunicationReset,
}

pub struct Node {
    pub dictionary: Dictionary,
    pub outbox: Vec<CanFrame>,
    pub id: u8,
    pub model: LoadModel,
    state: NetworkState,
    sdo: SdoServer,
    /// Wall time of the master's last heartbeat. The watchdog arms with the first one.
    master_heard_ms: Option<u32>,
    uptime_ms: i64,
    last_sent: [Option<CanFrame>; PDO_COUNT as usize],
    /// Synchronous receive PDOs that wait for the next SYNC.
    held: [Option<CanFrame>; PDO_COUNT as usize],
}

impl Node {
    pub fn boot(id: u8, model: LoadModel) -> Self {
        Self {
            dictionary: Dictionary::factory(id, model),
            outbox: vec![CanFrame::standard(HEARTBEAT + u16::from(id), &[0])],
            id,
            model,
            state: NetworkState::PreOperational,
            sdo: SdoServer::default(),
            master_heard_ms: None,
            uptime_ms: 0,
            last_sent: Default::default(),
            held: Default::default(),
        }
    }

    fn send(&mut self, function: u16, data: &[u8]) {
        self.outbox.push(CanFrame::standard(function + u16::from(self.id), data));
    }

    /// Code 0 says that the error is gone.
    pub fn emergency(&mut self, code: u16) {
        let register = u8::from(code != 0);
        self.dictionary.set(od::ERROR_CODE, code.into());
        self.dictionary.set(od::ERROR_REGISTER, register.into());
        let [low, high] = code.to_le_bytes();
        self.send(EMERGENCY, &[low, high, register, 0, 0, 0, 0, 0]);
    }

    pub fn receive(&mut self, frame: &CanFrame, wall_ms: u32) -> Received {
        let master = (self.dictionary.get(od::CONSUMER_HEARTBEAT) >> 16) as u32 & 0x7F;
        match (frame.id, &frame.data[..]) {
            _ if frame.extended => {}
            (NMT, &[command, node]) if node == 0 || node == self.id => match command {
                0x01 => self.state = NetworkState::Operational,
                0x02 => self.state = NetworkState::Stopped,
                0x80 => self.state = NetworkState::PreOperational,
                0x82 => {
                    let old = std::mem::replace(self, Self::boot(self.id, self.model));
                    self.dictionary.take_application_of(old.dictionary);
                    return Received::CommunicationReset;
                }
                0x81 => {
                    *self = Self::boot(self.id, self.model);
                    return Received::Reset;
                }
                _ => {}
            },
            (id, _) if master != 0 && id == u32::from(HEARTBEAT) + master => {
                self.master_heard_ms = Some(wall_ms);
            }
            _ if self.state == NetworkState::Stopped => {}
            (id, data) if id == SDO_REQUEST + u32::from(self.id) => {
                let request = data.try_into().ok();
                let watched = self.dictionary.get(od::CONSUMER_HEARTBEAT);
                if let Some(response) =
                    request.and_then(|r| self.sdo.serve(&mut self.dictionary, self.model, r))
                {
                    self.send(SDO_RESPONSE, &response);
                }
                if self.dictionary.get(od::CONSUMER_HEARTBEAT) != watched {
                    self.master_heard_ms = None;
                }
            }
            _ if self.state != NetworkState::Operational => {}
            (SYNC, _) => {
                self.on_sync();
                return Received::Sync;
            }
            (id, data) => {
                for (index, held) in (od::RECEIVE_PDO..).zip(&mut self.held) {
                    if pdo::identifier(&self.dictionary, index).map(u32::from) != Some(id) {
                        continue;
                    }
                    match self.dictionary.get((index, 2)) {
                        od::ON_SYNC => *held = Some(frame.clone()),
                        _ => _ = pdo::unpack(&mut self.dictionary, index, data),
                    }
                }
            }
        }
        Received::Handled
    }

    pub fn go_pre_operational(&mut self) {
        self.state = NetworkState::PreOperational;
    }

    pub fn is_receive_pdo(&self, frame: &CanFrame) -> bool {
        let has_id =
            |index| pdo::identifier(&self.dictionary, index).map(u32::from) == Some(frame.id);
        !frame.extended && (od::RECEIVE_PDO..od::RECEIVE_PDO + PDO_COUNT).any(has_id)
    }

    fn on_sync(&mut self) {
        for index in od::TRANSMIT_PDO..od::TRANSMIT_PDO + PDO_COUNT {
            if self.dictionary.get((index, 2)) == od::ON_SYNC {
                self.outbox.extend(pdo::frame(&self.dictionary, index));
            }
        }
        for (index, held) in (od::RECEIVE_PDO..).zip(&mut self.held) {
            if let Some(frame) = held.take() {
                pdo::unpack(&mut self.dictionary, index, &frame.data);
            }
        }
    }

    /// True once each time that the master's heartbeat stays out.
    pub fn master_lost(&mut self, wall_ms: u32) -> bool {
        let timeout_ms = self.dictionary.get(od::CONSUMER_HEARTBEAT) as u32 & 0xFFFF;
        let overdue = |heard_ms: &mut u32| wall_ms.wrapping_sub(*heard_ms) > timeout_ms;
        timeout_ms > 0 && self.master_heard_ms.take_if(overdue).is_some()
    }

    /// Sends what is due. Called once a millisecond of bench time.
    pub fn cycle(&mut self) {
        self.uptime_ms += 1;
        let uptime_ms = self.uptime_ms;
        let due = |period_ms: i64| period_ms > 0 && uptime_ms % period_ms == 0;
        if due(self.dictionary.get(od::PRODUCER_HEARTBEAT)) {
            self.send(HEARTBEAT, &[self.state as u8]);
        }
        if self.state != NetworkState::Operational {
            return;
        }
        for (index, last_sent) in (od::TRANSMIT_PDO..).zip(&mut self.last_sent) {
            if pdo::identifier(&self.dictionary, index).is_none() {
                continue;
            }
            // With an event timer a PDO goes out by the clock, and without one on a change.
            let period_ms = self.dictionary.get((index, 5));
            if (period_ms > 0 && !due(period_ms)) || self.dictionary.get((index, 2)) == od::ON_SYNC
            {
                continue;
            }
            let Some(frame) = pdo::frame(&self.dictionary, index) else { continue };
            if period_ms > 0 || last_sent.as_ref() != Some(&frame) {
                self.outbox.push(last_sent.insert(frame).clone());
            }
        }
    }
}
