use flashlab_buffer::collections::List;
use flashlab_buffer::{Access, Family, Frame, Label, ParamInfo, Policy, PolicyInfo, Victims, View};

pub static INFO: PolicyInfo =
    PolicyInfo::new("lazy-lru", Family::FlashAware, Label::Interpreted, |setup| {
        Box::new(LazyLru { pages: List::default(), reads_count: setup.flag("reads_count") })
    })
    .with_summary("LRU in which only a write renews a page.")
    .with_params(&[ParamInfo::flag("reads_count", false, "let a read renew a page too")]);

struct LazyLru {
    pages: List,
    reads_count: bool,
}

impl Policy for LazyLru {
    fn hit(&mut self, frame: Frame, access: Access, _: &View) {
        if access.write || self.reads_count {
            self.pages.append(frame);
        }
    }

    fn evict(&mut self, victims: &mut Victims, _: &View) {
        victims.push(self.pages.pop_oldest());
    }

    fn admit(&mut self, frame: Frame, _: Access, _: &View) {
        self.pages.append(frame);
    }

    fn remove(&mut self, frame: Frame, _: &View) {
        self.pages.remove(frame);
    }
}
