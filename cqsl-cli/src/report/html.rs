//! Markup into which text can only be put escaped.

use std::fmt::Display;

/// It has no `Display`, so it is never taken for text.
#[derive(Default)]
pub struct Html(String);

/// What can fill a hole of [`html!`].
pub trait Fill {
    fn markup(&self) -> String;
}

/// As `format!`, but each argument is escaped unless it is [`Html`]. `concat!` keeps a template from capturing.
macro_rules! html {
    ($template:expr $(, $name:ident = $value:expr)+) => {
        $crate::report::html::Html::filled(
            format!($template $(, $name = $crate::report::html::Fill::markup(&$value))+)
        )
    };
    ($template:literal; $($value:expr),+) => {
        $crate::report::html::Html::filled(
            format!(concat!($template) $(, $crate::report::html::Fill::markup(&$value))+)
        )
    };
}
pub(super) use html;

impl Html {
    pub fn fixed(markup: &'static str) -> Html {
        Html(markup.to_owned())
    }

    /// For [`html!`] alone.
    pub fn filled(markup: String) -> Html {
        Html(markup)
    }

    /// A message, with what it has between backticks set as code.
    pub fn prose(text: &str) -> Html {
        let part = |(index, part)| if index % 2 == 1 { html!("<code>{}</code>"; part) } else { html!("{}"; part) };
        text.split('`').enumerate().map(part).collect()
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromIterator<Html> for Html {
    fn from_iter<Parts: IntoIterator<Item = Html>>(parts: Parts) -> Html {
        Html(parts.into_iter().map(|part| part.0).collect())
    }
}

impl Fill for Html {
    fn markup(&self) -> String {
        self.0.clone()
    }
}

impl<Text: Display> Fill for Text {
    fn markup(&self) -> String {
        let text = self.to_string().replace('&', "&amp;");
        text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
    }
}
