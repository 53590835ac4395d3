#include "messages.h"

#include "dsp/result_fields.h"

#include <gnuradio/block_registry.h>

namespace gr::beamdisc {
namespace {

struct pmt_format {
    static pmt::pmt_t dict() { return pmt::make_dict(); }
    static pmt::pmt_t null() { return pmt::PMT_NIL; }
    static pmt::pmt_t of(double x) { return pmt::from_double(x); }
    static pmt::pmt_t of(int64_t x) { return pmt::from_long(x); }
    static pmt::pmt_t of(bool x) { return pmt::from_bool(x); }
    static pmt::pmt_t of(const char* x) { return pmt::intern(x); }
    static void set(pmt::pmt_t& d, const char* name, const pmt::pmt_t& value)
    {
        d = pmt::dict_add(d, pmt::intern(name), value);
    }
    template <class Item>
    static pmt::pmt_t list(size_t count, const Item& item)
    {
        pmt::pmt_t items = pmt::make_vector(count, pmt::PMT_NIL);
        for (size_t k = 0; k < count; k++)
            pmt::vector_set(items, k, item(k));
        return items;
    }
};

} // namespace

pmt::pmt_t result_to_pmt(const result& item)
{
    pmt_format format;
    return format_result(item, format);
}

bounded_port::bounded_port(gr::basic_block& owner, pmt::pmt_t name)
    : d_owner(owner), d_name(std::move(name))
{
    owner.message_port_register_out(d_name);
}

gr::basic_block_sptr bounded_port::with_room(const pmt::pmt_t& subscriber)
{
    gr::basic_block_sptr consumer = global_block_registry.block_lookup(pmt::car(subscriber));
    if (consumer->nmsgs(pmt::cdr(subscriber)) < max_backlog)
        return consumer;
    d_shed++;
    return nullptr;
}

} // namespace gr::beamdisc
