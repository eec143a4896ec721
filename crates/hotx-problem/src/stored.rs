//! The types in which a builder stores its keys, and their way to and from plain values.

use crate::{ArrivalOrder, InvalidInstance, Key, PerSlot, Shape, Switching, Value, ValueRef};

pub(crate) trait Stored: Sized {
    /// `None` if the value has another shape.
    fn from_value(value: Value, shape: Shape) -> Option<Self>;

    fn view(&self) -> ValueRef<'_>;

    /// Turns −0 into 0.
    fn tidy(&mut self) {}

    /// What to store for `key`: nothing, if its limit is lifted.
    #[inline]
    fn take(key: Key, value: Value) -> Result<Option<Self>, InvalidInstance> {
        if matches!(value, Value::Unlimited) && key.description().may_be_unlimited() {
            return Ok(None);
        }
        let misfit = || key.refusal(format!("must be {}", key.shape().rule()));
        Self::from_value(value, key.shape()).map(Some).ok_or_else(misfit)
    }
}

impl Stored for f64 {
    #[inline]
    fn from_value(value: Value, _: Shape) -> Option<Self> {
        if let Value::Number(number) = value { Some(number) } else { None }
    }

    #[inline]
    fn view(&self) -> ValueRef<'_> {
        ValueRef::Number(*self)
    }

    #[inline]
    fn tidy(&mut self) {
        *self += 0.0;
    }
}

impl Stored for usize {
    #[inline]
    fn from_value(value: Value, shape: Shape) -> Option<Self> {
        f64::from_value(value, shape).filter(|n| *n >= 0.0 && n.fract() == 0.0).map(|n| n as usize)
    }

    #[inline]
    fn view(&self) -> ValueRef<'_> {
        ValueRef::Whole(*self)
    }
}

impl Stored for bool {
    #[inline]
    fn from_value(value: Value, _: Shape) -> Option<Self> {
        if let Value::Flag(flag) = value { Some(flag) } else { None }
    }

    #[inline]
    fn view(&self) -> ValueRef<'_> {
        ValueRef::Flag(*self)
    }
}

macro_rules! stored_by_name {
    ($($choice:ty),+) => {$(
        impl Stored for $choice {
            #[inline]
            fn from_value(value: Value, _: Shape) -> Option<Self> {
                if let Value::Name(name) = value { name.parse().ok() } else { None }
            }

            #[inline]
            fn view(&self) -> ValueRef<'_> {
                ValueRef::Name(self.name())
            }
        }
    )+};
}

stored_by_name!(Switching, ArrivalOrder);

impl Stored for Vec<f64> {
    #[inline]
    fn from_value(value: Value, shape: Shape) -> Option<Self> {
        match value {
            Value::List(list) => Some(list),
            Value::Number(number) if shape == Shape::List => Some(vec![number]),
            Value::Number(_) | Value::Flag(_) | Value::Name(_) | Value::Unlimited => None,
        }
    }

    #[inline]
    fn view(&self) -> ValueRef<'_> {
        ValueRef::List(self)
    }
}

impl Stored for PerSlot {
    #[inline]
    fn from_value(value: Value, _: Shape) -> Option<Self> {
        match value {
            Value::Number(number) => Some(Self::Constant(number)),
            Value::List(list) => Some(Self::Each(list)),
            Value::Flag(_) | Value::Name(_) | Value::Unlimited => None,
        }
    }

    #[inline]
    fn view(&self) -> ValueRef<'_> {
        match self {
            Self::Constant(number) => ValueRef::Number(*number),
            Self::Each(list) => ValueRef::List(list),
        }
    }
}
