//! Enums that users choose from by name.

/// Declares an enum with `ALL`, `name`, `Display` and a `FromStr` that ignores case, `-` and `_`.
macro_rules! choice {
    ($(#[$meta:meta])* $type:ident, $key:literal { $($(#[$doc:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $type { $($(#[$doc])* $variant,)* }

        impl $type {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The name that configs and results use.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }

        impl std::fmt::Display for $type {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                formatter.pad(self.name())
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::TraceError;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                $crate::choice::position($key, &[$($name,)*], text).map(|index| Self::ALL[index])
            }
        }
    };
}
pub(crate) use choice;

pub(crate) fn position(
    key: &'static str,
    names: &[&str],
    text: &str,
) -> Result<usize, crate::TraceError> {
    let plain =
        |name: &str| name.trim().replace(['-', '_'], "").replace(['µ', 'μ'], "u").to_lowercase();
    let unknown =
        || crate::TraceError::setting(key, format!("`{text}` is none of {}", names.join(", ")));
    names.iter().position(|name| plain(name) == plain(text)).ok_or_else(unknown)
}
