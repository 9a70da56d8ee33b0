/// Lists a family: each entry is a file and the node that it declares.
macro_rules! family {
    ($($file:ident::$node:ident),+ $(,)?) => {
        pub(crate) fn nodes() -> Vec<melisma_engine::Declaration> {
            vec![$($file::$node::declaration()),+]
        }
    };
}
pub(crate) use family;
