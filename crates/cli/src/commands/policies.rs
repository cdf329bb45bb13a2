//! `flashlab policies`

use clap::Args;
use flashlab::Config;
use flashlab::extend::buffer::{ParamInfo, ParamValue, PolicyInfo};
use serde_json::{Value, json};

use crate::failure::Failure;
use crate::output;

const WIDTH: usize = 100;

const EXAMPLES: &str = "\
Examples:
  flashlab policies
  flashlab policies cflru";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Policies {
    /// The policy to explain
    name: Option<String>,
    /// Print an array with an object for each policy
    #[arg(long)]
    json: bool,
}

impl Policies {
    pub fn run(self) -> Result<(), Failure> {
        let mut config = Config::default();
        let mut policies: Vec<_> = config.policies().collect();
        if let Some(name) = &self.name {
            config.set("buffer.policy", name)?;
            policies.retain(|policy| config.get("buffer.policy").as_deref() == Some(policy.name()));
        }
        output::print(match (self.json, &policies[..]) {
            (true, _) => {
                format!("{:#}", policies.iter().map(|policy| as_json(policy)).collect::<Value>())
            }
            (_, []) => "none: no buffer; every request goes straight down.".into(),
            (_, [policy]) => in_full(policy),
            _ => by_family(&policies),
        })
    }
}

fn by_family(policies: &[&PolicyInfo]) -> String {
    let mut text = String::new();
    for family in policies.chunk_by(|a, b| a.family() == b.family()) {
        text += &format!("{}\n", family[0].family());
        for policy in family {
            text += &wrapped(
                &format!("  {:<15}{:<13}", policy.name(), policy.label().to_string()),
                policy.summary(),
            );
        }
        text.push('\n');
    }
    text + "`flashlab policies NAME` explains one. `--policy none` runs without a buffer."
}

fn in_full(policy: &PolicyInfo) -> String {
    let mut text = format!("{} ({}, {})\n\n", policy.name(), policy.family(), policy.label());
    text += &wrapped("", policy.summary());
    if !policy.origin().is_empty() {
        text += &wrapped("Origin: ", policy.origin());
    }
    if policy.min_frames() > 1 {
        text += &format!("It needs a buffer of at least {} pages.\n", policy.min_frames());
    }
    if !policy.params().is_empty() {
        text += "\nParameters\n";
    }
    for parameter in policy.params() {
        let (name, default) = (parameter.name, parameter.default);
        text +=
            &format!("  buffer.{}.{name} = {default}  ({})\n", policy.name(), parameter.allowed());
        text += &wrapped("      ", parameter.help);
    }
    if !policy.choices().is_empty() {
        text += "\nChoices made where the sources are silent\n";
    }
    policy.choices().iter().fold(text, |text, choice| text + &wrapped("  - ", choice))
}

/// `text` after `lead`, with its further lines indented as far.
fn wrapped(lead: &str, text: &str) -> String {
    let indent = " ".repeat(lead.len());
    textwrap::fill(
        text,
        textwrap::Options::new(WIDTH).initial_indent(lead).subsequent_indent(&indent),
    ) + "\n"
}

fn as_json(policy: &PolicyInfo) -> Value {
    let parameter = |parameter: &ParamInfo| {
        let default = match parameter.default {
            ParamValue::Bool(on) => json!(on),
            ParamValue::Count(count) => json!(count),
            ParamValue::Share(real) | ParamValue::Real(real) => json!(real),
            other => json!(other.to_string()),
        };
        json!({ "name": parameter.name, "default": default, "allowed": parameter.allowed(), "help": parameter.help })
    };
    json!({
        "name": policy.name(),
        "family": policy.family().to_string(),
        "label": policy.label().to_string(),
        "origin": policy.origin(),
        "summary": policy.summary(),
        "min_pages": policy.min_frames(),
        "parameters": policy.params().iter().map(parameter).collect::<Value>(),
        "choices": policy.choices(),
    })
}
