//! The bits that a cell keeps beside its pointer.

use crate::cell::SwapArcAnyMeta;
use crate::pointer::DataPtrConvert;

/// Metadata starts at 0, and changes independently of the value: neither disturbs the other. Bits
/// beyond `METADATA_BITS` are ignored. A change publishes the thread's earlier writes to whoever
/// reads it.
///
/// ```
/// use logspool_swap::SwapArcOptionMeta;
/// use std::sync::Arc;
///
/// let cell = SwapArcOptionMeta::<u64, 3>::new(None);
/// cell.update_metadata(0b011);
/// cell.set_in_metadata(0b100);
/// cell.unset_in_metadata(0b001);
/// cell.store(Some(Arc::new(7)));
/// assert_eq!(cell.load_metadata(), 0b110);
/// ```
impl<T: Send + Sync, D: DataPtrConvert<T>, const METADATA_BITS: u32>
    SwapArcAnyMeta<T, D, METADATA_BITS>
{
    /// The metadata.
    pub fn load_metadata(&self) -> usize {
        self.shared.metadata()
    }

    /// Replaces the metadata.
    pub fn update_metadata(&self, metadata: usize) {
        self.shared.change_metadata(|_| metadata);
    }

    /// Sets the metadata bits that are set in `active_bits`.
    pub fn set_in_metadata(&self, active_bits: usize) {
        self.shared.change_metadata(|metadata| metadata | active_bits);
    }

    /// Clears the metadata bits that are set in `inactive_bits`.
    pub fn unset_in_metadata(&self, inactive_bits: usize) {
        self.shared.change_metadata(|metadata| metadata & !inactive_bits);
    }
}
