//! Audio and CV ports as buses.

use super::Owner;
use lv2bridge_manifest::{Plugin, Port, PortKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
}

/// A loudspeaker position. The number is its bit in CLAP's and in VST3's channel masks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Speaker {
    Left,
    Right,
    Center,
    LowFrequency,
    RearLeft,
    RearRight,
    CenterLeft,
    CenterRight,
    RearCenter,
    SideLeft,
    SideRight,
}

impl Speaker {
    fn of(port: &Port) -> Option<Self> {
        let role = port.designation.as_ref()?.rsplit_once('#')?.1;
        Some(match role.strip_suffix("Channel").unwrap_or(role) {
            "left" => Self::Left,
            "right" => Self::Right,
            "center" => Self::Center,
            "lowFrequencyEffects" | "lfe" => Self::LowFrequency,
            "rearLeft" => Self::RearLeft,
            "rearRight" => Self::RearRight,
            "centerLeft" => Self::CenterLeft,
            "centerRight" => Self::CenterRight,
            "rearCenter" => Self::RearCenter,
            "sideLeft" => Self::SideLeft,
            "sideRight" => Self::SideRight,
            _ => return None,
        })
    }
}

/// Channels that a DAW connects together.
#[derive(Clone, Debug, PartialEq)]
pub struct Bus {
    pub name: String,
    pub direction: Direction,
    /// The LV2 port of each channel.
    pub ports: Vec<u32>,
    /// The position of each channel; empty unless the plugin gives every channel its own.
    pub speakers: Vec<Speaker>,
    pub main: bool,
    pub side_chain: bool,
    pub control_voltage: bool,
}

impl Bus {
    /// Whether a DAW may connect two channels to this bus, to use a mono plugin on a stereo track.
    pub fn can_widen(&self) -> bool {
        self.ports.len() == 1 && !self.control_voltage
    }

    /// Whether a DAW may connect one channel to this bus, to use a stereo plugin on a mono track.
    pub fn can_narrow(&self) -> bool {
        self.ports.len() == 2
    }

    /// [`Self::speakers`] as a channel mask.
    pub fn speaker_mask(&self) -> u64 {
        self.speakers.iter().map(|&speaker| 1 << speaker as u8).sum()
    }
}

/// What ports must have in common to share a bus.
#[derive(Clone, Copy, PartialEq)]
struct Family {
    group: Option<usize>,
    side_chain: bool,
    control_voltage: bool,
}

pub fn list(plugin: &Plugin, owners: &[Owner], direction: Direction) -> Vec<Bus> {
    let is_input = direction == Direction::Input;
    let mut families: Vec<(Family, Vec<u32>)> = Vec::new();
    for ((index, port), owner) in (0..).zip(&plugin.ports).zip(owners) {
        let is_signal = matches!(port.kind, PortKind::Audio | PortKind::Cv);
        if !is_signal || port.is_input != is_input || !owner.on_audio_thread() {
            continue;
        }
        let family = Family {
            group: port.group,
            side_chain: port.side_chain || port.group.is_some_and(|g| plugin.groups[g].side_chain),
            control_voltage: port.kind == PortKind::Cv,
        };
        let has_same_speaker = |&other: &u32| {
            Speaker::of(port).is_some()
                && Speaker::of(port) == Speaker::of(&plugin.ports[other as usize])
        };
        let has_room = |ports: &[u32]| match family {
            Family { control_voltage: true, .. } => false,
            // Some crossovers put the left and right of every band into one stereo group.
            Family { group: Some(_), .. } => {
                ports.len() < 64 && !ports.iter().any(has_same_speaker)
            }
            Family { group: None, .. } => ports.len() < 2,
        };
        match families.iter_mut().find(|(other, ports)| *other == family && has_room(ports)) {
            Some((_, ports)) => ports.push(index),
            None => families.push((family, vec![index])),
        }
    }
    let main_group = if is_input { plugin.main_input } else { plugin.main_output };
    families.sort_by_key(|(family, _)| {
        let is_main = family.group.is_some() && family.group == main_group;
        (family.control_voltage, family.side_chain, !is_main)
    });
    let mut buses: Vec<Bus> =
        families.into_iter().map(|(family, ports)| bus(plugin, direction, family, ports)).collect();
    if let Some(first) = buses.first_mut() {
        first.main = !first.side_chain && !first.control_voltage;
    }
    buses
}

fn bus(plugin: &Plugin, direction: Direction, family: Family, mut ports: Vec<u32>) -> Bus {
    let port = |index: u32| &plugin.ports[index as usize];
    let mut speakers: Vec<Speaker> = ports.iter().filter_map(|&i| Speaker::of(port(i))).collect();
    speakers.sort();
    speakers.dedup();
    if speakers.len() == ports.len() {
        ports.sort_by_key(|&index| Speaker::of(port(index)));
    } else {
        speakers.clear();
    }
    let group = family.group.filter(|_| !family.control_voltage).map(|g| &plugin.groups[g].name);
    let name = match group {
        Some(name) if !name.is_empty() => name.clone(),
        _ => ports.iter().map(|&index| &*port(index).name).collect::<Vec<_>>().join(" / "),
    };
    let Family { side_chain, control_voltage, .. } = family;
    Bus { name, direction, ports, speakers, main: false, side_chain, control_voltage }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lv2bridge_manifest::Group;

    fn audio(group: Option<usize>, role: &str) -> Port {
        let designation = Some(format!("http://lv2plug.in/ns/ext/port-groups#{role}"));
        Port { kind: PortKind::Audio, is_input: true, group, designation, ..Port::default() }
    }

    fn layout(plugin: Plugin) -> Vec<(Vec<u32>, bool)> {
        let buses = list(&plugin, &vec![Owner::Audio; plugin.ports.len()], Direction::Input);
        buses.into_iter().map(|bus| (bus.ports, bus.main)).collect()
    }

    #[test]
    fn loose_ports_pair_up_and_side_chains_and_cv_come_last() {
        let side = Port { side_chain: true, ..audio(None, "") };
        let cv = Port { kind: PortKind::Cv, ..audio(None, "") };
        let ports = vec![cv, side, audio(None, ""), audio(None, ""), audio(None, "")];
        assert_eq!(
            layout(Plugin { ports, ..Plugin::default() }),
            [(vec![2, 3], true), (vec![4], false), (vec![1], false), (vec![0], false)]
        );
    }

    #[test]
    fn a_speaker_that_comes_again_in_a_group_starts_another_bus() {
        let ports = ["left", "right", "left", "right"].map(|role| audio(Some(0), role)).into();
        assert_eq!(
            layout(Plugin { ports, groups: vec![Group::default()], ..Plugin::default() }),
            [(vec![0, 1], true), (vec![2, 3], false)]
        );
    }

    #[test]
    fn the_main_group_is_first_with_its_channels_in_speaker_order() {
        let ports = vec![audio(Some(0), ""), audio(Some(1), "right"), audio(Some(1), "left")];
        let groups = vec![Group::default(); 2];
        assert_eq!(
            layout(Plugin { ports, groups, main_input: Some(1), ..Plugin::default() }),
            [(vec![2, 1], true), (vec![0], false)]
        );
    }
}
