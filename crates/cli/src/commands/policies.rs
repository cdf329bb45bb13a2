//! `flashlab policies`

use clap::{Args, ValueEnum};
use flashlab::extend::buffer::PolicyInfo;
use flashlab::extend::core::member::{self, Declaration, Parameter};
use flashlab::{Config, Family, Registry};
use serde_json::{Value, json};

use crate::failure::Failure;
use crate::output;

const WIDTH: usize = 100;

const EXAMPLES: &str = "\
Examples:
  flashlab policies
  flashlab policies cflru
  flashlab policies --family victim-rules
  flashlab policies --family ftls sast";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Policies {
    /// The member to explain
    name: Option<String>,
    /// The kind of part to list; by default buffer policies, or the first that has NAME
    #[arg(long)]
    family: Option<FamilyName>,
    /// Print an array with an object for each member
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum FamilyName {
    #[value(alias = "policy")]
    Policies,
    #[value(alias = "ftl")]
    Ftls,
    #[value(alias = "placement")]
    Placements,
    #[value(alias = "victim-rule")]
    VictimRules,
    #[value(aliases = ["leveller", "levelers"])]
    Levellers,
}

impl Policies {
    fn family(&self, registry: &Registry) -> Family {
        // Scripts rely on `--json` giving buffer policies only, and `none` is first of all no buffer.
        let name =
            self.name.as_deref().filter(|name| !self.json && !name.eq_ignore_ascii_case("none"));
        let has_name =
            |family: &Family| name.is_some_and(|name| registry.member(*family, name).is_some());
        match self.family {
            None => Family::ALL.iter().copied().find(has_name).unwrap_or(Family::Policy),
            Some(FamilyName::Policies) => Family::Policy,
            Some(FamilyName::Ftls) => Family::Ftl,
            Some(FamilyName::Placements) => Family::Placement,
            Some(FamilyName::VictimRules) => Family::VictimRule,
            Some(FamilyName::Levellers) => Family::Leveller,
        }
    }

    pub fn run(self, registry: &Registry) -> Result<(), Failure> {
        let (mut config, family) = (Config::new(registry.clone()), self.family(registry));
        let mut members = Entry::all(&config, registry, family);
        if let Some(name) = &self.name {
            config.set(family.key(), name)?;
            let name = config.get(family.key()).unwrap_or_default();
            members.retain(|entry| entry.member.name == name);
        }
        output::print(match &members[..] {
            _ if self.json => format!("{:#}", members.iter().map(Entry::json).collect::<Value>()),
            [] => "none: no buffer; every request goes straight down.".into(),
            [entry] if self.name.is_some() => entry.in_full(),
            _ => list(members) + &hint(family),
        })
    }
}

/// A member, with what only a policy has.
struct Entry<'a> {
    family: Family,
    member: &'a Declaration,
    policy: Option<&'static PolicyInfo>,
}

fn list(mut entries: Vec<Entry<'_>>) -> String {
    entries.sort_by_key(|entry| entry.policy.map(PolicyInfo::family));
    let mut text = String::new();
    for group in entries.chunk_by(|a, b| a.group() == b.group()) {
        text += &format!("{}\n", group[0].group());
        for Entry { member, .. } in group {
            text +=
                &wrapped(&format!("  {:<14} {:<13}", member.name, member.label), &member.summary);
        }
        text.push('\n');
    }
    text
}

fn hint(family: Family) -> String {
    match family {
        Family::Policy => {
            "`flashlab policies NAME` explains one. `--policy none` runs without a buffer.\n\
             `--family` lists the other kinds of part: ftls, placements, victim-rules or levellers."
                .into()
        }
        _ => format!("Add a NAME to explain one. `--set {}=NAME` chooses it.", family.key()),
    }
}

impl<'a> Entry<'a> {
    fn all(config: &Config, registry: &'a Registry, family: Family) -> Vec<Self> {
        let entry = |member: &'a Declaration| {
            let mut policies = config.policies().filter(|_| family == Family::Policy);
            Self { family, member, policy: policies.find(|policy| policy.name() == member.name) }
        };
        registry.members(family).into_iter().map(entry).collect()
    }

    /// Policies come in groups of their own, such as `flash-aware`.
    fn group(&self) -> String {
        self.policy.map_or(self.family.to_string(), |policy| policy.family().to_string())
    }

    fn allowed(&self, parameter: &Parameter) -> String {
        let param = self.policy.and_then(|policy| policy.param(&parameter.name));
        param.map_or(parameter.domain.to_string(), |param| param.allowed())
    }

    fn in_full(&self) -> String {
        let Declaration { name, label, origin, summary, choices, parameters, .. } = self.member;
        let mut text = format!("{name} ({}, {label})\n\n", self.group());
        text += &wrapped("", summary);
        if !origin.is_empty() {
            text += &wrapped("Origin: ", origin);
        }
        if let Some(least @ 2..) = self.policy.map(PolicyInfo::min_frames) {
            text += &format!("It needs a buffer of at least {least} pages.\n");
        }
        if !parameters.is_empty() {
            text += "\nParameters\n";
        }
        for parameter in parameters {
            let key = self.family.parameter_key(self.member, parameter);
            let default = parameter.default.as_ref().map_or("auto".into(), ToString::to_string);
            text += &format!("  {key} = {default}  ({})\n", self.allowed(parameter));
            text += &wrapped("      ", &parameter.help);
        }
        if !choices.is_empty() {
            text += "\nChoices made where the sources are silent\n";
        }
        choices.iter().fold(text, |text, choice| text + &wrapped("  - ", choice))
    }

    fn json(&self) -> Value {
        let parameter = |parameter: &Parameter| {
            let default = parameter.default.as_ref().map(|default| match default {
                member::Value::Flag(on) => json!(on),
                member::Value::Whole(whole) => json!(whole),
                member::Value::Real(real) => json!(real),
                other => json!(other.to_string()),
            });
            json!({
                "name": parameter.name,
                "key": self.family.parameter_key(self.member, parameter),
                "default": default,
                "allowed": self.allowed(parameter),
                "help": parameter.help,
            })
        };
        json!({
            "name": self.member.name,
            "family": self.group(),
            "label": self.member.label.to_string(),
            "origin": self.member.origin,
            "summary": self.member.summary,
            "min_pages": self.policy.map(PolicyInfo::min_frames),
            "parameters": self.member.parameters.iter().map(parameter).collect::<Value>(),
            "choices": self.member.choices,
        })
    }
}

/// `text` after `lead`, with its further lines indented as far.
fn wrapped(lead: &str, text: &str) -> String {
    let indent = " ".repeat(lead.len());
    let options = textwrap::Options::new(WIDTH).initial_indent(lead).subsequent_indent(&indent);
    // Wrapping no text would lose the lead as well.
    let lines =
        if text.is_empty() { lead.trim_end().into() } else { textwrap::fill(text, options) };
    lines + "\n"
}
